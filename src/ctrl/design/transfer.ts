import { linearise } from '../../sim/equilibrium.js';
import type { Design } from '../controller.js';
import { over, polar, times, valueAt } from './complex.js';
import type { Complex, OpenLoop, Polynomial, Transfer } from './linear.js';

export function product(...factors: Polynomial[]): Polynomial {
  return factors.reduce(
    (a, b) =>
      Array.from({ length: a.length + b.length - 1 }, (_, k) =>
        a.reduce((total, each, i) => total + (k >= i ? each * (b.at(k - i) ?? 0) : 0), 0),
      ),
    [1],
  );
}

export function added(a: Polynomial, b: Polynomial): Polynomial {
  const length = Math.max(a.length, b.length);
  return Array.from({ length }, (_, k) => (a.at(k - length) ?? 0) + (b.at(k - length) ?? 0));
}

/** δ at a frequency in rad/s. With a period of 0, that is s. */
export function deltaAt(frequency: number, period: number): Complex {
  const half = (frequency * period) / 2;
  return polar(period > 0 ? (2 * Math.sin(half)) / period : frequency, Math.PI / 2 + half);
}

export function responseAt({ num, den, delay, period }: OpenLoop, frequency: number): Complex {
  const delta = deltaAt(frequency, period);
  return times(over(valueAt(num, delta), valueAt(den, delta)), polar(1, -frequency * delay));
}

/** The tanks near a design's levels, as a chain: each is `gains[i] / (s + rates[i])` from the level above, or from the flow. */
export function chainOf({ model, setpoint }: Design): { gains: number[]; rates: number[] } {
  const { A, B } = linearise(model, setpoint);
  return { gains: A.map((row, i) => (i === 0 ? B[0] : row[i - 1])), rates: A.map((row, i) => -row[i]) };
}

/** From the flow to one tank's level, with the tanks down to `last` in the denominator. */
export function plantTo(design: Design, tank: number, last = tank): Transfer {
  const { gains, rates } = chainOf(design);
  const factors = rates.map((rate) => [1, rate]);
  return {
    num: product(...gains.slice(0, tank + 1).map((gain) => [gain]), ...factors.slice(tank + 1, last + 1)),
    den: product(...factors.slice(0, last + 1)),
  };
}
