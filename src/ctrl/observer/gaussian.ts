/** Uncertain numbers: their means and their covariance, with the two steps of a Kalman filter. */
export class Gaussian {
  private constructor(
    readonly mean: Float64Array,
    private readonly covariance: Float64Array,
  ) {}

  static of(mean: number[], covariance: (i: number, j: number) => number): Gaussian {
    const entries = mean.flatMap((_, i) => mean.map((_, j) => covariance(i, j)));
    return new Gaussian(Float64Array.from(mean), Float64Array.from(entries));
  }

  get size(): number {
    return this.mean.length;
  }

  copy(): Gaussian {
    return new Gaussian(this.mean.slice(), this.covariance.slice());
  }

  variance(i: number): number {
    return this.covariance[i * this.size + i];
  }

  /** The error of number `i` becomes a weighted sum of the errors so far. */
  propagate(i: number, weights: Float64Array): void {
    const { size, covariance } = this;
    const row = this.covariancesWith(weights);
    row[i] = dot(weights, row);
    for (let j = 0; j < size; j++) covariance[i * size + j] = covariance[j * size + i] = row[j];
  }

  /** Adds one random cause, which moves each listed number by this standard deviation. */
  disturb(...effects: [index: number, deviation: number][]): void {
    for (const [i, a] of effects) for (const [j, b] of effects) this.covariance[i * this.size + j] += a * b;
  }

  /** Takes in a measurement of number `i`. */
  measure(i: number, value: number, variance: number): void {
    const { size, covariance, mean } = this;
    const row = covariance.slice(i * size, (i + 1) * size);
    const total = row[i] + variance;
    const surprise = value - mean[i];
    for (let j = 0; j < size; j++) {
      const gain = row[j] / total;
      mean[j] += gain * surprise;
      for (let k = 0; k < size; k++) covariance[j * size + k] -= gain * row[k];
    }
  }

  private covariancesWith(weights: Float64Array): Float64Array {
    const { size, covariance } = this;
    const row = new Float64Array(size);
    for (let j = 0; j < size; j++) {
      if (weights[j] === 0) continue;
      for (let k = 0; k < size; k++) row[k] += weights[j] * covariance[j * size + k];
    }
    return row;
  }
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}
