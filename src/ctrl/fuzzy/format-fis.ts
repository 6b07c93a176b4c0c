import type { FuzzySystem, Variable } from './system.js';

/** Writes MATLAB's .fis format. */
export function formatFis(system: FuzzySystem): string {
  const section = (kind: string) => (variable: Variable, i: number) => [
    `[${kind}${i + 1}]`,
    `Name='${variable.name}'`,
    `Range=[${variable.range.join(' ')}]`,
    `NumMFs=${variable.sets.length}`,
    ...variable.sets.map(
      ({ name, type, params }, j) => `MF${j + 1}='${name}':'${type}',[${params.join(' ')}]`,
    ),
    '',
  ];
  return [
    '[System]',
    `Name='${system.name}'`,
    `Type='${system.type}'`,
    'Version=2.0',
    `NumInputs=${system.inputs.length}`,
    `NumOutputs=${system.outputs.length}`,
    `NumRules=${system.rules.length}`,
    `AndMethod='${system.and}'`,
    `OrMethod='${system.or}'`,
    `ImpMethod='${system.implication}'`,
    `AggMethod='${system.aggregation}'`,
    `DefuzzMethod='${system.defuzzifier}'`,
    '',
    ...system.inputs.flatMap(section('Input')),
    ...system.outputs.flatMap(section('Output')),
    '[Rules]',
    ...system.rules.map(
      ({ inputs, outputs, weight, connective }) =>
        `${inputs.join(' ')}, ${outputs.join(' ')} (${weight}) : ${connective === 'and' ? 1 : 2}`,
    ),
    '',
  ].join('\n');
}
