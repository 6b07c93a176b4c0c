import { clamp, mapNumbers, mean, zeros } from '../../base/numbers.js';
import { arrivingDuties, type Block, BLOCK_SECONDS, SLICES } from '../../ctrl/observer/blocks.js';
import { EMPTY_READING, PUMP_SAG, SHALLOW } from '../../sim/assumptions.js';
import { maxFlow, outflow, pumpFlow, sagged, valveCoefficient } from '../../sim/flows.js';
import type { Model, ModelPart } from '../../sim/model.js';
import { area, measuredVolume } from '../../sim/shape.js';

/**
 * How far a model may be from a healthy rig, before (`assumed`) and after each part was measured on that rig. The
 * values are relative errors, except that `zero` is in m.
 */
const TOLERANCE = {
  pump: { assumed: 0.3, measured: 0.02 },
  /** As a share of the full flow. */
  pumpCurve: { assumed: 0.3, measured: 0.008 },
  handValve: { assumed: 0.4, measured: 0.026 },
  /** As a share of the full coefficient, with room for hysteresis. */
  valve: { assumed: 0.4, measured: 0.14 },
  zero: { assumed: EMPTY_READING.most, measured: 0.0015 },
};
/**
 * A pump's curve is steepest and least certain near its dead zone: from `duty` under the dead zone's edge, up to the
 * share `flow` of its full flow. There, `tolerance` times the full flow is allowed in addition.
 */
const NEAR_DEAD_ZONE = { duty: 0.05, flow: 0.15, tolerance: 0.02 };
/** m. Twice the worst error of a block's mean, because a window has two ends. */
const READING_ERROR = 0.0022;
/** Seconds by which the pump's water may be early or late. */
const TIMING = 0.5;

/** The water balance of one block, by the model. Volumes are in m³, and each list has one value for each tank. */
export interface BlockBalance {
  /** The levels at the block's start and end, m. */
  before: number[];
  after: number[];
  pumped: number;
  /** The share of the block that the pump spent near its dead zone. */
  nearDeadZone: number;
  byHand: number[];
  byValve: number[];
  gained: number[];
  /** The volume that the tank gained, less the gain that the model predicts. */
  residuals: number[];
}

export function balanceOf(model: Model, before: number[], { levels: after, past }: Block): BlockBalance {
  const duties = arrivingDuties(past, SLICES, model.pump.delay).flat();
  const pumpFlows = mapNumbers(duties, (duty) => pumpFlow(model.pump, duty));
  const pumped = BLOCK_SECONDS * sagged(PUMP_SAG, after[0]) * mean(pumpFlows);
  const isNearDeadZone = (duty: number, k: number): boolean =>
    duty > Math.max(0, model.pump.duty[0] - NEAR_DEAD_ZONE.duty) &&
    pumpFlows[k] < NEAR_DEAD_ZONE.flow * maxFlow(model.pump);
  const nearDeadZone = duties.filter(isNearDeadZone).length / duties.length;
  const heads = model.tanks.map(({ alpha }, i) => outflow(BLOCK_SECONDS, alpha, (before[i] + after[i]) / 2));
  const byHand = model.tanks.map(({ C }, i) => C * heads[i]);
  const byValve = model.tanks.map(
    ({ valve }, i) =>
      heads[i] * mean(mapNumbers(past.slice(-SLICES), ({ valves }) => valveCoefficient(valve, valves[i]))),
  );
  const flows = [pumped, ...byHand.map((water, i) => water + byValve[i])];
  const gained = model.tanks.map(
    (tank, i) => measuredVolume(tank, after[i]) - measuredVolume(tank, before[i]),
  );
  const residuals = gained.map((water, i) => water - flows[i] + flows[i + 1]);
  return { before, after, pumped, nearDeadZone, byHand, byValve, gained, residuals };
}

/** For each tank, the largest residual that a healthy rig can have in one block, if these parts were measured. */
export function toleranceOf(
  model: Model,
  measured: readonly ModelPart[],
  { after, pumped, nearDeadZone, byValve }: BlockBalance,
): number[] {
  const of = (what: keyof typeof TOLERANCE, part: ModelPart): number =>
    TOLERANCE[what][measured.includes(part) ? 'measured' : 'assumed'];
  const ofPump =
    pumped * (of('pump', 'pump') + Math.abs(1 - sagged(PUMP_SAG, after[0]))) +
    ((pumped > 0 ? of('pumpCurve', 'pump') : 0) + nearDeadZone * NEAR_DEAD_ZONE.tolerance) *
      maxFlow(model.pump) *
      BLOCK_SECONDS;
  const ofOutflows = model.tanks.map(({ C, alpha, valve }, i) => {
    const head = (level: number): number => outflow(BLOCK_SECONDS, alpha, level);
    const level = Math.max(0, after[i]);
    const full = byValve[i] > 0 ? valveCoefficient(valve, 1) : 0;
    // In shallow water, the outflow may be anything from zero to its value at the shallow level.
    const shallowness = clamp((1.2 * (SHALLOW.waterBalance - level)) / SHALLOW.waterBalance, 0, 1);
    const offZero = head(level + of('zero', 'bias')) - head(level);
    const byLevel = (C + full) * Math.max(shallowness * head(SHALLOW.waterBalance), offZero);
    return byLevel + head(level) * (C * of('handValve', 'tanks') + full * of('valve', 'valves'));
  });
  const flows = [ofPump, ...ofOutflows];
  return model.tanks.map((_, i) => flows[i] + flows[i + 1]);
}

/** For each tank, the tolerance for errors at the two ends of a window. It does not grow with the window's length. */
export function endTolerance({ tanks }: Model, entries: readonly BlockBalance[]): number[] {
  const [first, last] = [entries[0], entries[entries.length - 1]];
  const timing = (TIMING * Math.abs(last.pumped - first.pumped)) / BLOCK_SECONDS;
  return tanks.map((tank, i) => {
    const surface = area(tank, clamp(Math.max(first.before[i], last.after[i]), 0, tank.height));
    return READING_ERROR * surface + (i === 0 ? timing : 0);
  });
}

/** Adds up several lists, tank by tank. */
export function totals(lists: readonly number[][]): number[] {
  const total = zeros(lists[0].length);
  for (const list of lists) for (let i = 0; i < total.length; i++) total[i] += list[i];
  return total;
}
