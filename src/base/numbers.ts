export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** Up to this length, plain loops are quicker than V8's sort and than a binary search. */
const SHORT_LIST = 32;

/** A copy in ascending order. */
export function ascending(values: readonly number[]): number[] {
  if (values.length > SHORT_LIST) return values.toSorted((a, b) => a - b);
  const sorted = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) {
    let place = i;
    for (; place > 0 && sorted[place - 1] > values[i]; place--) sorted[place] = sorted[place - 1];
    sorted[place] = values[i];
  }
  return sorted;
}

export function median(values: readonly number[]): number {
  const sorted = ascending(values);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function filled<T>(length: number, value: T): T[] {
  return new Array<T>(length).fill(value);
}

/**
 * `items.map(valueOf)` for code that runs on every tick. V8's own `map` begins each result as a list of integers and
 * converts it at the first fraction. That is slow, and V8 recompiles each function that reads both kinds of list.
 */
export function mapNumbers<T>(items: readonly T[], valueOf: (item: T, index: number) => number): number[] {
  const values = new Array<number>(items.length);
  for (let i = 0; i < items.length; i++) values[i] = valueOf(items[i], i);
  return values;
}

/** As `filled(length, 0)`, but in the form that `mapNumbers` gives. */
export function zeros(length: number): number[] {
  return withLength([], length);
}

/** The first `length` values, padded with zeros. For short lists this is several times quicker than `slice`. */
export function withLength(values: readonly number[], length: number): number[] {
  const first = new Array<number>(length);
  for (let i = 0; i < length; i++) first[i] = i < values.length ? values[i] : 0;
  return first;
}

export function swapped(values: readonly number[], a: number, b: number): number[] {
  return values.with(a, values[b]).with(b, values[a]);
}

/** Linear interpolation between points with sorted `xs`. The result is constant beyond both ends. */
export function interpolate(xs: readonly number[], ys: ArrayLike<number>, x: number): number {
  if (x <= xs[0]) return ys[0];
  if (x > xs[xs.length - 1]) return ys[ys.length - 1];
  let i = xs.length > SHORT_LIST ? firstAtLeast(x, xs.length, (index) => xs[index]) : 1;
  while (xs[i] < x) i++;
  return ys[i - 1] + ((ys[i] - ys[i - 1]) * (x - xs[i - 1])) / (xs[i] - xs[i - 1]);
}

/** Binary search: among `length` sorted values, the index of the first that is at least `value`. */
export function firstAtLeast(value: number, length: number, valueAt: (index: number) => number): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Golden-section search for the minimum of a unimodal function between two bounds. */
export function minimumOf(f: (x: number) => number, from: number, to: number): number {
  const share = (3 - Math.sqrt(5)) / 2;
  let [near, far] = [from, to];
  let best = near + share * (far - near);
  let least = f(best);
  for (let i = 0; i < 40; i++) {
    const next = best + share * (far - best);
    const value = f(next);
    if (value < least) [near, best, least] = [best, next, value];
    else [near, far] = [next, near];
  }
  return best;
}

export function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(mean(values.map((value) => value * value)));
}

export function indexOfMax(values: readonly number[]): number {
  return values.reduce((best, value, i) => (value > values[best] ? i : best), 0);
}

/** The running integral of `ys` over `xs`, by trapezoids. */
export function integrate(xs: readonly number[], ys: readonly number[]): number[] {
  let total = 0;
  return xs.map((x, i) => (i === 0 ? 0 : (total += ((ys[i] + ys[i - 1]) * (x - xs[i - 1])) / 2)));
}
