import { Matrix } from 'ml-matrix';
import { DT } from '../../sim/model.js';
import type { Design } from '../controller.js';
import type { DiscreteController, OpenLoop, Polynomial } from './linear.js';
import { added, chainOf, product } from './transfer.js';

// The loop as a rig runs it: the level filter steps on every tick, the controller once a period, and its flow is held
// for that period and reaches the upper tank after the pump's delay. The tanks are linearised, and nothing else is
// approximated. Filter and tanks are both linear, so the filter may stand before the tanks, and one serves every level.

/** What a loop has on a rig besides the model, in seconds. */
export interface Sampling {
  filter: number;
  /** A whole number of ticks. Default: one. */
  period?: number;
}

/** In a tick's matrix, the held flow and the filter come before the levels. */
const [FLOW, FILTER, FIRST_LEVEL] = [0, 1, 2];
/** Ticks. A delay this near a whole number is that number. */
const ROUNDING = 1e-9;

/** By scaling and squaring. */
function exponential(matrix: Matrix): Matrix {
  const squarings = Math.max(0, Math.ceil(Math.log2(2 * matrix.norm())));
  const scaled = Matrix.div(matrix, 2 ** squarings);
  let term = Matrix.eye(matrix.rows);
  const total = term.clone();
  for (let k = 1; k <= 18; k++) {
    term = term.mmul(scaled).div(k);
    total.add(term);
  }
  return total.mpow(2 ** squarings);
}

/** What `seconds` of a held inflow do to the first `count` tanks. The inflow stands in the filter's place. */
function tanksOver(design: Design, count: number, seconds: number): Matrix {
  const { gains, rates } = chainOf(design);
  const system = Matrix.zeros(FIRST_LEVEL + count, FIRST_LEVEL + count);
  for (let i = 0; i < count; i++) {
    const row = FIRST_LEVEL + i;
    system.set(row, row - 1, gains[i]).set(row, row, -rates[i]);
  }
  return exponential(system.mul(seconds));
}

/** One tick. For its first `late` seconds, the last tick's flow still arrives. */
function tickMatrix(design: Design, count: number, filter: number, late: number): Matrix {
  const kept = Math.exp(-DT / filter);
  const filtering = Matrix.eye(FIRST_LEVEL + count)
    .set(FILTER, FILTER, kept)
    .set(FILTER, FLOW, 1 - kept);
  return tanksOver(design, count, DT - late)
    .mmul(filtering)
    .mmul(tanksOver(design, count, late));
}

/**
 * From the controller's flow to each of the first `count` filtered levels, over one denominator. The delay is rounded up
 * to whole periods, and the numerators make up for that: a new flow already arrives in the last `lead` ticks of a period.
 */
function sampledPlant(
  design: Design,
  count: number,
  { filter, period = DT }: Sampling,
): { nums: Polynomial[]; den: Polynomial; periods: number } {
  const { delay } = design.model.pump;
  const [ticksAPeriod, lateTicks] = [Math.round(period / DT), Math.floor(delay / DT + ROUNDING)];
  const periods = Math.ceil(lateTicks / ticksAPeriod);
  const tick = tickMatrix(design, count, filter, Math.max(0, delay - lateTicks * DT));
  const [whole, lead] = [tick.mpow(ticksAPeriod), tick.mpow(periods * ticksAPeriod - lateTicks)];

  // Water only flows down, so the matrix is triangular, and each state follows from those before it.
  // All terms are positive, so none of their digits cancel.
  let nums: Polynomial[] = [];
  let den: Polynomial = [1];
  for (let row = FILTER; row < whole.rows; row++) {
    const fromFlow = product([lead.get(row, FLOW), whole.get(row, FLOW) / period], den);
    const fromStates = nums.map((num, i) => product(num, [whole.get(row, FILTER + i) / period]));
    const factor = [1, (1 - whole.get(row, row)) / period];
    nums = [...nums.map((num) => product(num, factor)), fromStates.reduce(added, fromFlow)];
    den = product(den, factor);
  }
  return { nums: nums.slice(1), den, periods };
}

/** Opened at the pump. Tanks below the last one that the controller reads are not part of it. */
export function sampledLoop(design: Design, controller: DiscreteController, sampling: Sampling): OpenLoop {
  const { period = DT } = sampling;
  const plant = sampledPlant(design, controller.nums.length, sampling);
  return {
    num: controller.nums.map((num, i) => product(num, plant.nums[i])).reduce(added),
    den: product(controller.den, plant.den),
    delay: plant.periods * period,
    period,
  };
}
