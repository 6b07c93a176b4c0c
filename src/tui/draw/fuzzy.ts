import { fixed, significant } from '../../base/format.js';
import { printable } from '../../base/text.js';
import { type FuzzyEvaluator, membership, samplePoints } from '../../ctrl/fuzzy/evaluator.js';
import type { FuzzySystem, Variable } from '../../ctrl/fuzzy/system.js';
import { dotsAcross, drawChart } from './chart.js';
import { bar } from './gauges.js';
import { dim, paint, seriesColour, widthOf, wrap } from './text.js';

const SHADES = ' ░▒▓█';

/** A variable's sets, with a cursor at its value. A Sugeno output has no shapes, so its terms are listed. */
export function drawSets(
  variable: Variable,
  value: number,
  isSugeno: boolean,
  width: number,
  height: number,
): string[] {
  const names = variable.sets.map(({ name }, i) => paint(seriesColour(i), printable(name)));
  if (isSugeno)
    return variable.sets.map(
      ({ params }, i) => `${names[i]} ${params.map((each) => significant(each)).join(' ')}`,
    );
  const x = samplePoints(variable, dotsAcross(width));
  const series = variable.sets.map((set, i) => ({
    curve: { x, y: x.map((at) => membership(set, at)) },
    colour: seriesColour(i),
  }));
  return [
    names.join(' '),
    ...drawChart({
      series,
      x: variable.range,
      xFactor: 1,
      y: [0, 1],
      yFactor: 1,
      cursor: value,
      width,
      height: height - 1,
    }),
  ];
}

/** The rules that fire, strongest first. */
export function drawFiring(
  { rules, inputs, outputs }: FuzzySystem,
  firing: number[],
  width: number,
): string[] {
  const term = (variables: Variable[]) => (set: number, i: number) =>
    set === 0
      ? []
      : `${printable(variables[i].name)} ${set < 0 ? 'not' : 'is'} ${printable(variables[i].sets[Math.abs(set) - 1].name)}`;
  return rules
    .map((rule, i) => ({ rule, number: i + 1, strength: firing[i] }))
    .filter(({ strength }) => strength >= 0.005)
    .sort((a, b) => b.strength - a.strength)
    .flatMap(({ rule, number, strength }) => {
      const premise = rule.inputs.flatMap(term(inputs)).join(` ${rule.connective} `);
      const head = `${dim(String(number).padStart(2))} ${bar(strength, 3, 'green')} ${fixed(strength, 2)} `;
      const indent = ' '.repeat(widthOf(head));
      const text = `${premise} → ${rule.outputs.flatMap(term(outputs)).join(', ')}`;
      return wrap(text, width - indent.length).map((line, i) => (i === 0 ? head : indent) + line);
    });
}

/** The output over the first two inputs, the others as they are now. A denser shade is a larger output. */
export function drawSurface(
  { inputs }: FuzzySystem,
  evaluator: FuzzyEvaluator,
  values: number[],
  width: number,
  height: number,
): string[] {
  const xs = samplePoints(inputs[0], width);
  const ys = inputs.length > 1 ? samplePoints(inputs[1], height - 1).reverse() : [0];
  const grid = ys.map((y) =>
    xs.map((x) => evaluator.evaluate([x, y, ...values.slice(2)].slice(0, inputs.length))[0]),
  );
  const [low, high] = [Math.min(...grid.flat()), Math.max(...grid.flat())];
  const shade = (value: number): string =>
    SHADES[Math.round(((value - low) / (high - low || 1)) * (SHADES.length - 1))];
  return [
    ...grid.map((row) => paint('cyan', row.map(shade).join(''))),
    dim(`${significant(low, 2)} ${SHADES.trim()} ${significant(high, 2)}`),
  ];
}
