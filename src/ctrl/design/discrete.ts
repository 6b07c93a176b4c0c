import { filled } from '../../base/numbers.js';
import type { Design } from '../controller.js';
import type { DiscreteController, Transfer } from './linear.js';
import { added, product } from './transfer.js';

// The parts of which controllers are made, in δ. Each must do exactly what the controller's own step does.

export function proportional(gain: number): Transfer {
  return { num: [gain], den: [1] };
}

/** Backward Euler: this step's error is already in this step's output. */
export function backwardIntegral(gain: number, period: number): Transfer {
  return { num: [gain * period, gain], den: [1, 0] };
}

/** Forward Euler: this step's error shows in the next step's output. */
export function forwardIntegral(gain: number): Transfer {
  return { num: [gain], den: [1, 0] };
}

/** The slope of a lag that is stepped by forward Euler. */
export function laggedDerivative(gain: number, lag: number): Transfer {
  return { num: [gain, 0], den: [lag, 1] };
}

/** Their sum. A part with no gain is left out, and so is its pole. */
export function inParallel(...parts: Transfer[]): Transfer {
  return parts
    .filter(({ num }) => num.some((coefficient) => coefficient !== 0))
    .reduce(
      (a, b) => ({ num: added(product(a.num, b.den), product(b.num, a.den)), den: product(a.den, b.den) }),
      proportional(0),
    );
}

/** A controller that reads one tank, counted from 0. */
export function onTank(tank: number, { num, den }: Transfer): DiscreteController {
  return { nums: [...filled(tank, [0]), num], den };
}

/** K·error. One gain more than there are tanks is for the integral of the error in the setpoint's tank. */
export function feedbackTransfer(
  { setpoint, tank }: Design,
  K: number[],
  period: number,
): DiscreteController {
  const count = setpoint.length;
  const { num, den } = inParallel(proportional(K[tank]), backwardIntegral(K.at(count) ?? 0, period));
  return { nums: K.slice(0, count).map((gain, i) => (i === tank ? num : product([gain], den))), den };
}
