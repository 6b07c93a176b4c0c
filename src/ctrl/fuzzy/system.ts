export interface FuzzySet {
  name: string;
  /** A key of MEMBERSHIPS; for a Sugeno output, `constant` or `linear`. */
  type: string;
  params: number[];
}

export interface Variable {
  name: string;
  range: [number, number];
  sets: FuzzySet[];
}

/** Sets are numbered from 1, as in MATLAB. 0 leaves a variable out, and a negative number means NOT. */
export interface Rule {
  inputs: number[];
  outputs: number[];
  weight: number;
  connective: 'and' | 'or';
}

export interface FuzzySystem {
  name: string;
  type: 'mamdani' | 'sugeno';
  /** `and`, `or`, `implication` and `aggregation` are keys of OPERATORS. */
  and: string;
  or: string;
  implication: string;
  aggregation: string;
  defuzzifier: string;
  inputs: Variable[];
  outputs: Variable[];
  rules: Rule[];
}
