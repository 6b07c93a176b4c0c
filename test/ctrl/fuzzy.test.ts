import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { FuzzyEvaluator, membership } from '../../src/ctrl/fuzzy/evaluator.js';
import { formatFis } from '../../src/ctrl/fuzzy/format-fis.js';
import { MANUAL_SYSTEM } from '../../src/ctrl/fuzzy/manual-system.js';
import { parseFis } from '../../src/ctrl/fuzzy/parse-fis.js';
import { simulated } from '../support/simulation.js';

const fis = ({
  type = 'mamdani',
  defuzz = 'centroid',
  outputs = ["'a':'trimf',[0 2 4]", "'b':'trapmf',[5 6 8 9]"],
  rules,
}) => `% made for these tests
[System]
Name = '100% mine'
Type='${type}'
NumInputs=2
NumOutputs=1
NumRules=${rules.length}
AndMethod='prod'
OrMethod='probor'
ImpMethod='min'
AggMethod='max'
DefuzzMethod='${defuzz}'
[Input1]
Name='x'
Range=[0 1]
NumMFs=1
MF1='up':'trimf',[0 1 1 0]
[Input2]
Name='y'
Range=[0 1]
NumMFs=1
MF1='up':'linsmf',[0 1]
[Output1]
Name='z'
Range=[0 10]
NumMFs=2
MF1=${outputs[0]}
MF2=${outputs[1]}
[Rules]
${rules.join('\r\n')} # the end`;

const evaluator = (options) => new FuzzyEvaluator(parseFis(fis(options), 'my.fis'));

test.each([
  ['trimf', [0, 2, 6], 4, 0.5],
  ['trimf', [1, 1, 2], 1, 1],
  ['trapmf', [0, 1, 2, 6], 5, 0.25],
  ['gaussmf', [2, 1], 3, Math.exp(-0.5)],
  ['gauss2mf', [1, 0, 2, 5], 7, Math.exp(-0.5)],
  ['gbellmf', [2, 4, 6], 8, 0.5],
  ['sigmf', [2, 4], 4, 0.5],
  ['dsigmf', [50, 2, 50, 7], 7, 0.5],
  ['psigmf', [50, 2, -50, 7], 2, 0.5],
  ['smf', [0, 4], 1, 0.125],
  ['zmf', [0, 4], 1, 0.875],
  ['pimf', [0, 2, 4, 8], 7, 0.125],
  ['linzmf', [0, 4], 1, 0.75],
])('%s%j at %s', (type, params, x, degree) => {
  expect(membership({ type, params }, x)).toBeCloseTo(degree, 12);
});

test('rules take weights, NOT, OR and unused inputs', () => {
  const rules = ['1 1, 1 (1) : 1', '1 1, 1 (1) : 2', '-1 0, 2 (0.5) : 1', '0 1, 2 (1) : 2'];
  evaluator({ rules })
    .firing([0.2, 0.5])
    .forEach((strength, i) => expect(strength).toBeCloseTo([0.1, 0.6, 0.4, 0.5][i], 12));
});

test.each([
  ['centroid', 5],
  ['bisector', 6],
  ['mom', (2 + 21 * 7) / 22],
  ['som', 2],
  ['lom', 8],
])('%s', (defuzz, value) => {
  const [result] = evaluator({ defuzz, rules: ['1 0, 1 (1) : 1', '0 1, 2 (1) : 1'] }).evaluate([1, 1]);
  expect(result).toBeCloseTo(value, 6);
});

test('Sugeno outputs are constant or linear, averaged or summed', () => {
  const system = {
    type: 'sugeno',
    outputs: ["'a':'constant',[4]", "'b':'linear',[10 20 1]"],
    rules: ['1 0, 1 (1) : 1', '0 1, 2 (1) : 1'],
  };
  expect(evaluator({ ...system, defuzz: 'wtsum' }).evaluate([0.25, 0.5])).toEqual([0.25 * 4 + 0.5 * 13.5]);
  expect(evaluator({ ...system, defuzz: 'wtaver' }).evaluate([0.25, 0.5])).toEqual([7.75 / 0.75]);
  expect(evaluator({ ...system, defuzz: 'wtaver' }).evaluate([0, 0])).toEqual([5]);
});

test('where no rule fires, the output is the middle of its range', () => {
  expect(evaluator({ rules: ['1 1, 1 (1) : 1'] }).evaluate([0, 0])).toEqual([5]);
});

test.each([
  ["AndMethod='prod'", "AndMethod='einstein_product'", 'line 8: "einstein_product" is not supported'],
  ['[0 2 4]', '[0 2]', 'line 27: trimf takes 3 parameters'],
  ['[0 2 4]', '[0 two 4]', 'line 27: "two" is not a number'],
  ['1 1, 1', '1 1, 3', 'line 30: z has 2 sets'],
  ['1 1, 1', '1.3 1, 1', 'line 30: 1.3 has a hedge'],
  ['NumRules=1', 'NumRules=2', 'line 7: NumRules is 2'],
  ['Range=[0 10]', '', 'line 23: [Output1] has no Range'],
])('a mistake gets its line: %s → %s', (right, wrong, message) => {
  expect(() => parseFis(fis({ rules: ['1 1, 1 (1) : 1'] }).replace(right, wrong), 'my.fis')).toThrow(
    `my.fis, ${message}`,
  );
});

test("the manual's system is written and read back, and drives the same as a file", () => {
  const text = formatFis(MANUAL_SYSTEM);
  expect(parseFis(text, 'my.fis')).toEqual(MANUAL_SYSTEM);
  expect(simulated({ file: '/my.fis', text }, { duration: 30 }).samples).toEqual(
    simulated('fuzzy', { duration: 30 }).samples,
  );
});

test('a system written for setpoint − level is recognised by which way it pushes', () => {
  const mirrored = {
    ...MANUAL_SYSTEM,
    rules: MANUAL_SYSTEM.rules.map((rule) => ({ ...rule, inputs: rule.inputs.map((set) => 4 - set) })),
  };
  expect(simulated({ file: '/my.fis', text: formatFis(mirrored) }).settlingTime).toBeCloseTo(
    simulated('fuzzy').settlingTime,
    1,
  );
});

test('any damage gives a system with finite outputs, or a clean error', () => {
  const text = fis({ rules: ['1 -1, 1 (1) : 1', '0 1, -2 (0.5) : 2'] });
  const edit = fc.tuple(
    fc.nat(text.length),
    fc.nat(6),
    fc.oneof(fc.string({ maxLength: 3 }), fc.constantFrom('0', '-', '9', '\n', "'", '[', '1e9')),
  );
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      let system;
      try {
        system = parseFis(
          edits.reduce((old, [at, cut, put]) => old.slice(0, at) + put + old.slice(at + cut), text),
          'f',
        );
      } catch (error) {
        return error instanceof InputError;
      }
      return new FuzzyEvaluator(system).evaluate([0.3, 0.6]).every(Number.isFinite);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('shoulders may reach to Inf, and the slopes of a trapezoid may cross', () => {
  const degrees = (set, xs) => {
    const text = formatFis(MANUAL_SYSTEM).replace(/'trimf',\[.*\]/, set);
    return xs.map((x) => membership(parseFis(text, 'f').inputs[0].sets[0], x));
  };
  expect(degrees("'trapmf',[-Inf -Inf 0 2]", [-1e9, 0, 1, 3])).toEqual([1, 1, 0.5, 0]);
  expect(degrees("'trapmf',[0 2 inf Inf]", [-1, 1, 1e9])).toEqual([0, 0.5, 1]);
  expect(degrees("'trapmf',[0 4 2 6]", [1, 3, 5])).toEqual([0.25, 0.75, 0.25]);
  expect(() => degrees("'trapmf',[4 0 5 6]", [0])).toThrow('left to right');
});
