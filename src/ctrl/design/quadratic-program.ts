import { solveQP } from 'quadprog';
import { mapNumbers, zeros } from '../../base/numbers.js';

/** coefficients · x ≤ bound */
export interface Constraint {
  coefficients: number[];
  bound: number;
}

/** A value for each item, at the indexes from 1 on. */
function oneBased<T>(items: readonly T[], valueOf: (item: T) => number): number[] {
  const values = zeros(items.length + 1);
  for (let i = 0; i < items.length; i++) values[i + 1] = valueOf(items[i]);
  return values;
}

/** Minimises ½·xᵀ·hessian·x + gradient·x under linear constraints. */
export class QuadraticProgram {
  private readonly hessian: number[][];
  private readonly gradient: number[];
  private readonly constraints: Constraint[] = [];

  constructor(readonly size: number) {
    this.gradient = zeros(size);
    this.hessian = this.gradient.map(() => this.gradient.slice());
  }

  /** Adds ½·weight·(coefficients · x + offset)² to the cost. Missing coefficients are zero. */
  penalise(coefficients: readonly number[], offset: number, weight: number): void {
    for (let i = 0; i < coefficients.length; i++) {
      const scaled = weight * coefficients[i];
      if (scaled === 0) continue;
      const row = this.hessian[i];
      this.gradient[i] += scaled * offset;
      for (let j = 0; j < coefficients.length; j++) row[j] += scaled * coefficients[j];
    }
  }

  /** Adds ½·weight·(x[i] + offset)² to the cost. */
  penaliseOne(i: number, offset: number, weight: number): void {
    this.hessian[i][i] += weight;
    this.gradient[i] += weight * offset;
  }

  /** Adds price·x[i] to the cost. */
  addLinearCost(i: number, weight: number): void {
    this.gradient[i] += weight;
  }

  constrain(constraint: Constraint): void {
    this.constraints.push(constraint);
  }

  bound(i: number, low: number, high: number): void {
    const only = (sign: number): number[] => mapNumbers(this.gradient, (_, j) => (j === i ? sign : 0));
    this.constraints.push({ coefficients: only(1), bound: high }, { coefficients: only(-1), bound: -low });
  }

  /** Undefined if the solver finds nothing. */
  solve(): number[] | undefined {
    // quadprog counts from 1, wants a constraint a column as Aᵀx ≥ b, and reports failure only in `message`.
    const { constraints } = this;
    const { solution, message } = solveQP(
      [[], ...this.hessian.map((row) => oneBased(row, (entry) => entry))],
      oneBased(this.gradient, (entry) => -entry),
      [[], ...this.gradient.map((_, i) => oneBased(constraints, ({ coefficients }) => -coefficients[i]))],
      oneBased(constraints, ({ bound }) => -bound),
    );
    const x = solution?.slice(1);
    return !message && x?.every(Number.isFinite) ? x : undefined;
  }
}
