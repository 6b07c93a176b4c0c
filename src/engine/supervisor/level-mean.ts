import { ascending, mapNumbers, mean } from '../../base/numbers.js';

/** Seconds. Slosh has a period of up to 1 s, so it cancels over this time. */
export const MEAN_SECONDS = 1;
/** The share of the readings that is left out at each end, to remove spikes. */
const TRIMMED = 0.1;

/** The trimmed mean of one sensor's readings over the second before the reading last changed. */
export class LevelMean {
  /** The cached mean. It is worked out only when it is asked for, because sorting is slow. */
  private known: number | undefined;
  private readonly readings: { t: number; level: number }[] = [];

  /** A sensor may repeat one reading for half a second. Such a reading counts once, or a wave's crest would look like a movement. */
  add(t: number, level: number): void {
    if (level === this.readings.at(-1)?.level) return;
    this.readings.push({ t, level });
    while (this.readings[0].t <= t - MEAN_SECONDS) this.readings.shift();
    this.known = undefined;
  }

  get level(): number {
    this.known ??= trimmedMean(mapNumbers(this.readings, ({ level }) => level));
    return this.known;
  }
}

function trimmedMean(values: readonly number[]): number {
  const trimmed = Math.round(TRIMMED * values.length);
  return mean(ascending(values).slice(trimmed, values.length - trimmed));
}
