/** Coefficients of a polynomial in s, highest power first, as in MATLAB. */
export type Polynomial = number[];

export interface Transfer {
  num: Polynomial;
  den: Polynomial;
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
