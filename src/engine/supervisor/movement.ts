import { median } from '../../base/numbers.js';

/** A reading moves clearly if it changes by 5 mm within 10 s. A stuck sensor's noise does not, and nor does a slow creep. */
const CLEAR = { change: 0.005, samples: 20 };
/** The median of 2.5 s removes a wave or a spike that the sensor held for a while. */
const MEDIAN_SAMPLES = 5;
const MEDIAN_LAG = (MEDIAN_SAMPLES - 1) / 2;

/** Finds the moments from which a sensor's reading moved clearly. It cannot have been stuck before such a moment. */
export class MovementDetector {
  private levels: number[] = [];
  private medians: number[] = [];

  /** The reading, with less noise and more lag than a sample's. */
  get level(): number {
    return median(this.levels);
  }

  /** Takes each sample's level. If the reading has moved clearly, it says from how many samples ago, at the latest. */
  add(level: number): number | undefined {
    this.levels = [...this.levels.slice(1 - MEDIAN_SAMPLES), level];
    if (this.levels.length < MEDIAN_SAMPLES) return undefined;
    const now = this.level;
    this.medians = [now, ...this.medians.slice(0, CLEAR.samples)];
    const samplesAgo = this.medians.findIndex((then) => Math.abs(now - then) >= CLEAR.change);
    return samplesAgo < 0 ? undefined : samplesAgo + MEDIAN_LAG;
  }
}
