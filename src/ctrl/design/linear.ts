/**
 * Coefficients, highest power first, as in MATLAB. The variable is s, or for what is sampled δ = (z − 1) / period.
 * In z, the slow poles of a short period would all round to 1. In δ they keep their digits, and tend to those in s.
 */
export type Polynomial = number[];

export interface Transfer {
  num: Polynomial;
  den: Polynomial;
}

/** In δ, from each tank's error (setpoint − level, m) to the flow (m³/s), over one denominator. It must be causal. */
export interface DiscreteController {
  /** From the upper tank down to the last one that it reads. */
  nums: Polynomial[];
  den: Polynomial;
}

/** A transfer function and a delay in seconds. It is in δ, and the delay is whole periods, unless the period is 0. */
export interface OpenLoop extends Transfer {
  delay: number;
  period: number;
}

export interface Complex {
  re: number;
  im: number;
}

export interface StateFeedback {
  levels: number[];
  flow: number;
  A: number[][];
  B: number[];
  /** With integral action, the last gain is the integral's. */
  K: number[];
  poles: Complex[];
}
