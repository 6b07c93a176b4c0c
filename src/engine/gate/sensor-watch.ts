import { inSensorRange, TICKS_A_SECOND } from '../../sim/model.js';

/** Long enough to ride out one bad reading from a far end at 10 Hz. */
const DEAD_TICKS = 0.25 * TICKS_A_SECOND;
/** The longest that a working sensor repeated itself on sister rigs was 0.55 s. */
const FROZEN_TICKS = 2 * TICKS_A_SECOND;
/** Water does not turn round this often within that time. Noise does. */
const NOISY_TURNS = 6;

/** Watches one sensor for being dead or frozen. */
export class SensorWatch {
  /** A far end that simulates a rig may have no noise at all, and then a steady reading means nothing. */
  hasShownNoise = false;
  private last = NaN;
  private direction = 0;
  private turns = 0;
  private ticks = 0;
  private ticksOutOfRange = 0;
  private ticksUnchanged = 0;

  get dead(): boolean {
    return this.ticksOutOfRange >= DEAD_TICKS;
  }

  get unchanging(): boolean {
    return this.ticksUnchanged >= FROZEN_TICKS;
  }

  add(frequency: number): void {
    const direction = Math.sign(frequency - this.last);
    this.ticksOutOfRange = inSensorRange(frequency) ? 0 : this.ticksOutOfRange + 1;
    this.ticksUnchanged = direction === 0 ? this.ticksUnchanged + 1 : 0;
    if (direction) {
      if (direction === -this.direction && ++this.turns >= NOISY_TURNS) this.hasShownNoise = true;
      this.direction = direction;
    }
    if (++this.ticks % FROZEN_TICKS === 0) this.turns = 0;
    this.last = frequency;
  }
}
