import { mean, median } from '../../base/numbers.js';

/** Replaces each value that lies far from its neighbours' median with that median: a Hampel filter. */
export function despike(values: readonly number[], reach = 3): number[] {
  const medians = values.map((_, i) => {
    const side = Math.min(reach, i, values.length - 1 - i);
    return median(values.slice(i - side, i + side + 1));
  });
  const typical = mean(values.map((value, i) => Math.abs(value - medians[i])));
  return values.map((value, i) => (Math.abs(value - medians[i]) > 6 * typical ? medians[i] : value));
}

/** Means over groups of equal size, so that at most `most` values are left. */
export function thin(values: readonly number[], most: number): number[] {
  const size = Math.ceil(values.length / most);
  return Array.from({ length: Math.floor(values.length / size) }, (_, i) =>
    mean(values.slice(i * size, (i + 1) * size)),
  );
}

/** Where the largest fall begins and ends. Negate the values to find the largest rise. */
export function largestFall(values: readonly number[]): { top: number; bottom: number } {
  let best = { top: 0, bottom: 0 };
  let top = 0;
  values.forEach((value, i) => {
    if (value > values[top]) top = i;
    if (values[top] - value > values[best.top] - values[best.bottom]) best = { top, bottom: i };
  });
  return best;
}

/** The part of a fall that lies between two values, as slice bounds. */
export function between(
  values: readonly number[],
  fall: { top: number; bottom: number },
  high: number,
  low: number,
): [number, number] {
  const end = values.findIndex((value, i) => i > fall.top && value <= low);
  const to = end < 0 ? fall.bottom + 1 : end;
  return [Math.max(fall.top, values.findLastIndex((value, i) => i < to && value >= high) + 1), to];
}
