import type { Complex, Transfer } from './linear.js';
import { responseAt } from './transfer.js';

/** A loop, opened at the pump. But for its integrators, it is stable while it is open. */
export interface OpenLoop extends Transfer {
  delay: number;
}

/** Null where the loop never crosses. */
export interface Margins {
  /** A ratio, at `phaseCrossover` in rad/s. */
  gainMargin: number | null;
  phaseCrossover: number | null;
  /** Degrees, at `crossover` in rad/s. */
  phaseMargin: number | null;
  crossover: number | null;
  stable: boolean;
}

/** Powers of ten, in rad/s: far beyond any tank's pace on both sides. */
const SEARCH = { from: -8, to: 4, perDecade: 60 };
/** Radians that the delay may turn the phase from one frequency to the next. */
const MOST_TURN = 0.3;
/** Under this gain, nothing that the loop does any more matters. */
const NEGLIGIBLE = 1e-7;
const MOST_POINTS = 20_000;

const sizeOf = ({ re, im }: Complex): number => Math.hypot(re, im);
const wrapped = (angle: number): number => Math.atan2(Math.sin(angle), Math.cos(angle));

function rootBetween(f: (frequency: number) => number, from: number, to: number): number {
  let [low, high] = [from, to];
  for (let i = 0; i < 45; i++) {
    const middle = (low + high) / 2;
    if (f(middle) * f(low) > 0) low = middle;
    else high = middle;
  }
  return low;
}

/** Of several crossings, each margin is the one nearest to instability, as in MATLAB's `margin`. Stability is by Nyquist's criterion. */
export function marginsOf(loop: OpenLoop): Margins {
  const at = (frequency: number): Complex => responseAt(loop, frequency, loop.delay);
  const angleOfReturn = ({ re, im }: Complex): number => Math.atan2(im, 1 + re);
  const [gainCrossings, phaseCrossings]: number[][] = [[], []];
  let frequency = 10 ** SEARCH.from;
  let last = at(frequency);
  let turned = 0;
  for (let count = 0; frequency < 10 ** SEARCH.to && count < MOST_POINTS; count++) {
    const isLarge = sizeOf(last) > 0.5 || phaseCrossings.length === 0;
    const next = Math.min(
      frequency * 10 ** (1 / SEARCH.perDecade),
      isLarge ? frequency + MOST_TURN / loop.delay : Infinity,
    );
    const value = at(next);
    if (sizeOf(last) > 1 !== sizeOf(value) > 1)
      gainCrossings.push(rootBetween((w) => sizeOf(at(w)) - 1, frequency, next));
    if (isLarge && last.im * value.im < 0 && value.re < 0)
      phaseCrossings.push(rootBetween((w) => at(w).im, frequency, next));
    turned += wrapped(angleOfReturn(value) - angleOfReturn(last));
    [frequency, last] = [next, value];
    if (frequency > 1 && sizeOf(value) < NEGLIGIBLE) break;
  }
  const least = (crossings: number[], margin: (w: number) => number): number | null =>
    crossings.toSorted((a, b) => Math.abs(margin(a)) - Math.abs(margin(b))).at(0) ?? null;
  const phaseMarginAt = (w: number): number => (Math.atan2(-at(w).im, -at(w).re) * 180) / Math.PI;
  const crossover = least(gainCrossings, phaseMarginAt);
  const phaseCrossover = least(phaseCrossings, (w) => Math.log(sizeOf(at(w))));
  const integrators = loop.den.length - 1 - loop.den.findLastIndex((coefficient) => coefficient !== 0);
  return {
    gainMargin: phaseCrossover && 1 / sizeOf(at(phaseCrossover)),
    phaseCrossover,
    phaseMargin: crossover && phaseMarginAt(crossover),
    crossover,
    stable: sizeOf(last) < 1 && Math.abs(turned - (integrators * Math.PI) / 2) < Math.PI / 2,
  };
}

/** Size and phase in degrees at some rising frequencies, with the phase unwound. */
export function bodeOf(loop: OpenLoop, frequencies: number[]): { sizes: number[]; phases: number[] } {
  let phase: number | undefined;
  const values = frequencies.map((frequency) => responseAt(loop, frequency));
  const phases = values.map(({ re, im }, i) => {
    // Two integrators begin at -180°, which must not be taken for +180°.
    const from = phase ?? -Math.PI / 2;
    phase = from + wrapped(Math.atan2(im, re) - from);
    return ((phase - frequencies[i] * loop.delay) * 180) / Math.PI;
  });
  return { sizes: values.map(sizeOf), phases };
}
