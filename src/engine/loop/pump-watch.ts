import { outflow, pumpFlow, totalCoefficient } from '../../sim/flows.js';
import type { Model, Outputs } from '../../sim/model.js';
import { FlowDetector } from './flow-detector.js';

/** Several times the pump's longest delay, and longer than an identification stays in the dead zone. */
const NO_EFFECT_MS = 15_000;
/** A healthy pump that was never measured may give almost no water up to this duty. */
const WIDEST_DEAD_ZONE = 0.58;
/** Only a flow that the model says would lift the level by this much is expected to show. */
const EXPECTED_RISE = 0.03;
/** Five times the smoothed noise. */
const MOVEMENT = 0.004;
const NEARLY_EMPTY = 0.01;
/** m. An empty tank may read this high. The lowest level that has been seen replaces this value. */
const HIGHEST_EMPTY_READING = 0.015;

/**
 * Notices a pump that runs with no effect. A wrong model must not cause a fault, so little evidence is enough: either
 * the upper level has moved and that tank is not empty, or the FlowDetector sees water.
 */
export class PumpWatch {
  readonly flowDetector = new FlowDetector();
  private empty = HIGHEST_EMPTY_READING;
  private levelWhenOff = NaN;
  private hasMoved = false;
  private ineffectiveMs = 0;

  constructor(
    private readonly model: Model,
    private readonly isMeasured: boolean,
  ) {}

  get ineffective(): boolean {
    return this.ineffectiveMs >= NO_EFFECT_MS;
  }

  /** `levels` are smoothed, and `reading` is the upper tank's raw level. */
  add(levels: readonly number[], reading: number, applied: Outputs, milliseconds: number): void {
    const level = levels[0];
    this.flowDetector.add(levels, reading, applied.pump > 0, milliseconds);
    this.empty = Math.min(this.empty, level);
    if (applied.pump === 0 || Number.isNaN(this.levelWhenOff)) {
      this.levelWhenOff = level;
      this.hasMoved = false;
    }
    this.hasMoved ||= Math.abs(level - this.levelWhenOff) > MOVEMENT;

    const depth = level - this.empty;
    const showsNothing = (!this.hasMoved || depth < NEARLY_EMPTY) && !this.flowDetector.seesWater;
    const isIneffective = showsNothing && this.shouldRise(depth, applied);
    this.ineffectiveMs = isIneffective ? this.ineffectiveMs + milliseconds : 0;
  }

  private shouldRise(depth: number, { pump, valves }: Outputs): boolean {
    const upper = this.model.tanks[0];
    const needed = outflow(totalCoefficient(upper, valves[0]), upper.alpha, depth + EXPECTED_RISE);
    const mustFlow = this.isMeasured || pump >= WIDEST_DEAD_ZONE;
    return mustFlow && pumpFlow(this.model.pump, pump) > needed;
  }
}
