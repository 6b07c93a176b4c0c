import type { FuzzySystem, Rule, Variable } from './system.js';

/** The manual does not give the sets' shapes. These triangles, peaking at the ends and the middle, are assumed. */
function threeTriangles(name: string, reach: number): Variable {
  const triangle = (set: string, peak: number): Variable['sets'][number] => ({
    name: set,
    type: 'trimf',
    params: [peak - reach, peak, peak + reach],
  });
  return {
    name,
    range: [-reach, reach],
    sets: [triangle('Minimum', -reach), triangle('Medium', 0), triangle('Maximum', reach)],
  };
}

/** A row for each set of dH1, a group for each set of dH2, and a sign for each set of dH3. */
const RULE_TABLE = [
  ['+++', '+++', '000'],
  ['++0', '+00', '00-'],
  ['000', '0--', '---'],
];

const rules = RULE_TABLE.flatMap((row, first) =>
  row.flatMap((group, second) =>
    group.split('').map((sign, third): Rule => ({
      inputs: [first + 1, second + 1, third + 1],
      outputs: ['-0+'.indexOf(sign) + 1],
      weight: 1,
      connective: 'and',
    })),
  ),
);

/** Inputs are level − setpoint in metres. The output, in m³/s, is added to the steady flow. */
export const MANUAL_SYSTEM: FuzzySystem = {
  name: 'multitank',
  type: 'mamdani',
  and: 'min',
  or: 'max',
  implication: 'min',
  aggregation: 'max',
  defuzzifier: 'centroid',
  inputs: ['dH1', 'dH2', 'dH3'].map((name) => threeTriangles(name, 0.2)),
  outputs: [threeTriangles('dq', 4e-5)],
  rules,
};
