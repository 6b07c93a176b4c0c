import { linearise } from '../../sim/equilibrium.js';
import type { Design } from '../controller.js';
import type { Complex, Polynomial, Transfer } from './linear.js';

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

export function inSeries(...parts: Transfer[]): Transfer {
  return { num: product(...parts.map(({ num }) => num)), den: product(...parts.map(({ den }) => den)) };
}

export function lag(seconds: number): Transfer {
  return { num: [1], den: seconds > 0 ? [seconds, 1] : [1] };
}

function valueAt(polynomial: Polynomial, frequency: number): Complex {
  let [re, im] = [0, 0];
  for (const coefficient of polynomial) [re, im] = [coefficient - im * frequency, re * frequency];
  return { re, im };
}

/** At s = j · frequency, in rad/s, after a delay in seconds. */
export function responseAt({ num, den }: Transfer, frequency: number, delay = 0): Complex {
  const [a, b] = [valueAt(num, frequency), valueAt(den, frequency)];
  const size = Math.hypot(a.re, a.im) / Math.hypot(b.re, b.im);
  const angle = Math.atan2(a.im, a.re) - Math.atan2(b.im, b.re) - frequency * delay;
  return { re: size * Math.cos(angle), im: size * Math.sin(angle) };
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
