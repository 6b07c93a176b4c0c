import { indexOfMax } from '../../base/numbers.js';
import type { Rate } from '../fit/rate.js';
import type { Procedure } from '../procedure.js';

/** An interval is split while a straight line across it could be off by more than this share of the largest value. */
const DOUBT = 0.012;
const NARROWEST = 0.02;

/** Measures a grid of duties, then up to `extra` more where the curve bends, above all at the dead zone's edge. */
export function* sampleCurve(
  grid: number[],
  extra: number,
  measure: (duty: number) => Procedure<Rate>,
): Procedure<Rate[]> {
  const rates: Rate[] = [];
  for (const duty of grid) rates.push(yield* measure(duty));
  for (let i = 0; i < extra; i++) {
    const points = [{ duty: 0, value: 0 }, ...rates.toSorted((a, b) => a.duty - b.duty)];
    const spans = points.slice(1).map((point, k) => ({
      from: points[k].duty,
      width: point.duty - points[k].duty,
      rise: point.value - points[k].value,
    }));
    const slopes = spans.map(({ rise, width }) => rise / width);
    const doubts = spans.map(({ width, rise }, k) => {
      const bend = Math.max(
        ...slopes.slice(Math.max(0, k - 1), k + 2).map((slope) => Math.abs(slope - slopes[k])),
      );
      // The curve never falls, so it cannot stray further than it rises.
      return width < NARROWEST ? 0 : Math.min(rise, (bend * width) / 4);
    });
    const worst = indexOfMax(doubts);
    if (doubts[worst] <= DOUBT * Math.max(...rates.map(({ value }) => value))) break;
    rates.push(yield* measure(Number((spans[worst].from + spans[worst].width / 2).toFixed(4))));
  }
  return rates;
}
