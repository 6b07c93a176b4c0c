import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { filled, mapNumbers } from '../../base/numbers.js';

/** One equation's coefficients, for the parameters that `columns` lists in ascending order. */
export interface Equation {
  columns: readonly number[];
  values: ArrayLike<number>;
}

/** Weighted linear least squares by the normal equations. The equations are added one at a time. */
export class LeastSquares {
  /** The normal matrix is symmetric, so only its lower triangle is summed. */
  private readonly normal: Float64Array[];
  private readonly moments: number[];
  private squares = 0;

  constructor(readonly size: number) {
    this.moments = filled(size, 0);
    this.normal = this.moments.map(() => new Float64Array(size));
  }

  /** `error` is the standard deviation of the result. */
  add({ columns, values }: Equation, result: number, error = 1): void {
    this.squares += (result / error) ** 2;
    for (let a = 0; a < columns.length; a++) {
      if (a > 0 && columns[a] <= columns[a - 1]) throw new Error('The columns must be in ascending order.');
      if (values[a] === 0) continue;
      const row = this.normal[columns[a]];
      const weighted = values[a] / error ** 2;
      this.moments[columns[a]] += weighted * result;
      for (let b = 0; b <= a; b++) row[columns[b]] += weighted * values[b];
    }
  }

  /**
   * `cost` is the sum of the squared weighted residuals. `errors` gives the parameters' standard errors, and `errorOf`
   * gives the standard error of a weighted sum of the parameters.
   */
  solve(): {
    values: number[];
    cost: number;
    errors: () => number[];
    errorOf: (weights: number[]) => number;
  } {
    const decomposition = new CholeskyDecomposition(
      this.normal.map((row, i) => mapNumbers(this.normal, (other, j) => (j > i ? other[i] : row[j]))),
    );
    const values = decomposition.solve(Matrix.columnVector(this.moments)).to1DArray();
    const cost = values.reduce((left, value, i) => left - value * this.moments[i], this.squares);
    const errorOf = (weights: number[]): number =>
      Math.sqrt(
        Matrix.rowVector(weights)
          .mmul(decomposition.solve(Matrix.columnVector(weights)))
          .get(0, 0),
      );
    return {
      values,
      cost,
      errorOf,
      errors: () => decomposition.solve(Matrix.eye(this.size)).diag().map(Math.sqrt),
    };
  }
}
