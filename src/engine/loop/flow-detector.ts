/** The time constant of a filter that reduces a level's noise to 0.2 mm. */
const FILTER_MS = 2000;
/** m. Ten times that noise. */
const CHANGE = 0.002;
/** A level that has not fallen for this long is being fed. */
const HOLDING_MS = 8000;
/** After this long with the pump off, the water counts as still. */
const SETTLING_MS = 20_000;
/**
 * Roughness is the mean distance, over `overMs`, between the upper tank's raw and smoothed levels. On sister rigs it is
 * `least` metres in still water, and inflow raises it by at least `factor`. A spike counts as only `most` metres.
 */
const ROUGHNESS = { factor: 1.45, least: 0.00055, most: 0.003, overMs: 4000 };

interface Tank {
  filtered: number;
  /** The lowest filtered level since the pump came on. */
  lowest: number;
  /** The level that a fall is measured from, and the time since the last fall. */
  reference: number;
  heldMs: number;
}

/** Detects that the pump moves water, even on a rig that drains so fast that almost none stays in its tanks. */
export class FlowDetector {
  private tanks: Tank[] = [];
  private roughness = 0;
  private roughnessMs = FILTER_MS / 4;
  private stillRoughness = 0;
  private offMs = SETTLING_MS;

  /** True if the upper tank sloshes, or if some level has risen and is not falling. */
  get seesWater(): boolean {
    const isSloshing = this.roughness > ROUGHNESS.factor * Math.max(this.stillRoughness, ROUGHNESS.least);
    return (
      isSloshing ||
      this.tanks.some(({ filtered, lowest, heldMs }) => filtered - lowest > CHANGE && heldMs >= HOLDING_MS)
    );
  }

  /** `levels` are smoothed, and `reading` is the upper tank's raw level. */
  add(levels: readonly number[], reading: number, isPumping: boolean, milliseconds: number): void {
    for (let i = 0; i < levels.length; i++) {
      const level = levels[i];
      const tank = (this.tanks[i] ??= {
        filtered: level,
        lowest: level,
        reference: level,
        heldMs: HOLDING_MS,
      });
      tank.filtered += (level - tank.filtered) * Math.min(1, milliseconds / FILTER_MS);
      tank.lowest = isPumping ? Math.min(tank.lowest, tank.filtered) : tank.filtered;
      const hasFallen = tank.filtered < tank.reference - CHANGE / 2;
      tank.reference = hasFallen ? tank.filtered : Math.max(tank.reference, tank.filtered);
      tank.heldMs = hasFallen ? 0 : tank.heldMs + milliseconds;
    }
    const ripple = Math.min(ROUGHNESS.most, Math.abs(reading - levels[0]));
    this.roughnessMs = Math.min(ROUGHNESS.overMs, this.roughnessMs + milliseconds);
    this.roughness += (ripple - this.roughness) * Math.min(1, milliseconds / this.roughnessMs);
    this.offMs = isPumping ? 0 : this.offMs + milliseconds;
    if (this.offMs >= SETTLING_MS) this.stillRoughness = this.roughness;
  }
}
