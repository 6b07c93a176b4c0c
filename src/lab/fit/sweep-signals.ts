import { knotInterval } from '../../base/knots.js';
import { valvePosition } from '../../sim/virtual-drives.js';

/** A regressor: the flow at each point of a sweep, for one unit of a parameter. */
export type Signal = Float64Array;

/** A curve's knots, as shares of the duty range above its dead zone. They are closest where the curve bends most. */
export const KNOTS = {
  pump: [0.06, 0.13, 0.23, 0.36, 0.5, 0.66, 0.83, 1],
  valve: [0.15, 0.33, 0.52, 0.75, 1],
};

/** The water arrives after `delay` seconds. `lagShare` of that time is a first-order lag, and the rest is dead time. */
export type PumpShape = Record<'deadZone' | 'delay' | 'lagShare', number>;
export type ValveShape = Record<'deadZone' | 'hysteresis', number>;

export function knotDuties(deadZone: number, knots: number[]): number[] {
  return [0, ...knots].map((share) => Number((deadZone + share * (1 - deadZone)).toFixed(4)));
}

/** For each knot after the first, its weight in the linear interpolation at each duty. */
function knotWeights(duties: readonly number[], at: number[]): Signal[] {
  const weights = at.slice(1).map(() => new Float64Array(duties.length));
  duties.forEach((duty, k) => {
    const interval = knotInterval(at, duty);
    if (!interval) return;
    const { above, weight } = interval;
    weights[above - 1][k] = weight;
    if (above > 1) weights[above - 2][k] = 1 - weight;
  });
  return weights;
}

/**
 * For each knot, the flow that arrives in the upper tank after the pump's dead time and lag. The points are `dt` apart.
 */
export function pumpSignals(
  duties: readonly number[],
  dt: number,
  { deadZone, delay, lagShare }: PumpShape,
): Signal[] {
  const shift = (delay * (1 - lagShare)) / dt;
  const [whole, part] = [Math.floor(shift), shift % 1];
  const taken = dt / (dt + delay * lagShare);
  return knotWeights(duties, knotDuties(deadZone, KNOTS.pump)).map((sent) => {
    const arriving = new Float64Array(sent.length);
    for (let k = whole + 1; k < sent.length; k++) {
      const wanted = (1 - part) * sent[k - whole] + part * sent[k - whole - 1];
      arriving[k] = arriving[k - 1] + taken * (wanted - arriving[k - 1]);
    }
    return arriving;
  });
}

export function valveSignals(
  duties: readonly number[],
  heads: Signal,
  { deadZone, hysteresis }: ValveShape,
): Signal[] {
  let position = 0;
  const positions = duties.map((duty) => (position = valvePosition(position, duty, hysteresis)));
  const signals = knotWeights(positions, knotDuties(deadZone, KNOTS.valve));
  for (const signal of signals) for (let k = 0; k < signal.length; k++) signal[k] *= heads[k];
  return signals;
}

/** Triangular basis functions over `count` points, with peaks `span` points apart. They add up to 1 at each point. */
export function hatFunctions(count: number, span: number): Signal[] {
  return Array.from({ length: Math.ceil(count / span) + 1 }, (_, j) =>
    Float64Array.from({ length: count }, (_, k) => Math.max(0, 1 - Math.abs(k / span - j))),
  );
}

/**
 * The volume that passes between the mean of one group of `size` points and the mean of the next. That is the flow's
 * integral with a triangular weight, which is 1 at the border of the two groups.
 */
export function passedBetweenMeans(flow: Signal, size: number, dt: number): Signal {
  const passed = new Float64Array(Math.floor(flow.length / size) - 1);
  for (let k = 0; k < passed.length; k++) {
    const border = (k + 1) * size;
    let volume = 0;
    for (let j = 0; j < size; j++)
      volume += dt * (flow[border - 1 - j] + flow[border + j]) * (1 - (j + 0.5) / size);
    passed[k] = volume;
  }
  return passed;
}
