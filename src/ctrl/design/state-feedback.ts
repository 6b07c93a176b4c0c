import { sum } from '../../base/numbers.js';
import { linearise } from '../../sim/equilibrium.js';
import type { Design } from '../controller.js';
import { perTank } from '../params.js';
import { lqr, type Pole } from './riccati.js';

export interface StateFeedback {
  levels: number[];
  flow: number;
  A: number[][];
  B: number[];
  /** With integral action, the last gain is the integral's. */
  K: number[];
  poles: Pole[];
}

export interface Weights {
  q: number[];
  r: number;
  /** Adds the integral of the setpoint tank's error as a last state, with this weight. */
  qi?: number;
}

export function designStateFeedback(
  { model, setpoint, flow, tank }: Design,
  { q, r, qi }: Weights,
): StateFeedback {
  let { A, B } = linearise(model, setpoint);
  let Q = perTank(q, 'q', B.length);
  if (qi !== undefined) {
    A = [...A, B.map((_, i) => Number(i === tank))].map((row) => [...row, 0]);
    B = [...B, 0];
    Q = [...Q, qi];
  }
  const { K, poles } = lqr(A, B, Q, r);
  return { levels: setpoint, flow, A, B, K, poles };
}

/** K · (levels − setpoint) */
export function feedback(
  K: readonly number[],
  levels: readonly number[],
  setpoint: readonly number[],
): number {
  let total = 0;
  for (let i = 0; i < levels.length; i++) total += K[i] * (levels[i] - setpoint[i]);
  return total;
}

/** Each tank's time constant at the setpoint. */
export function timeConstants({ model, setpoint }: Design): number[] {
  return linearise(model, setpoint).A.map((row, i) => -1 / row[i]);
}

/** The mean time that a change in flow takes to show in the setpoint's tank. */
export function responseTime(design: Design): number {
  return sum(timeConstants(design).slice(0, design.tank + 1));
}
