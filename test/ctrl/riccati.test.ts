import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { lqr } from '../../src/ctrl/design/riccati.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { equilibriumLevels, linearise } from '../../src/sim/equilibrium.js';
import { between } from '../../src/sim/random.js';
import { withTanks } from '../support/virtual.js';

const plantAt = (model) => linearise(model, equilibriumLevels(model, 3.7958e-5));
const { A, B } = plantAt(defaultModel());

test("the manual's problem has SciPy's gain and poles", () => {
  const { K, poles } = lqr(A, B, [1, 1, 1], 1.5e7);
  expect(K.map((gain) => (gain * 1e4).toFixed(6))).toEqual(['1.983301', '0.763134', '0.496339']);
  expect(poles.map(({ re, im }) => [re.toFixed(6), im.toFixed(6)])).toEqual([
    ['-0.029917', '0.007199'],
    ['-0.029917', '-0.007199'],
    ['-0.016979', '0.000000'],
  ]);
});

test("with b = 0.348 it has the manual's printed gain", () => {
  const printed = plantAt(withTanks((_, i) => (i === 1 ? { b: 0.348 } : {})));
  expect(lqr(printed.A, printed.B, [1, 1, 1], 1.5e7).K.map((gain) => (gain * 1e3).toFixed(4))).toEqual([
    '0.1983',
    '0.0765',
    '0.0496',
  ]);
});

test.each([
  [[100, 100, 100], 1e6, 1],
  [[1e3, 1, 1e-4], 1e-3, 60],
  [[1e-6, 1e6, 1e3], 1e12, 1e-3],
])('other units give the same gain: levels ×%j, flow ×%s, time ×%s', (x, u, time) => {
  const scaledA = A.map((row, i) => row.map((entry, j) => (entry * x[i] * time) / x[j]));
  const { K } = lqr(
    scaledA,
    B.map((entry, i) => (entry * x[i] * time) / u),
    x.map((scale) => scale ** -2),
    1.5e7 / u ** 2,
  );
  lqr(A, B, [1, 1, 1], 1.5e7).K.forEach((gain, i) => expect((K[i] * x[i]) / u / gain).toBeCloseTo(1, 8));
});

test('P solves the equation on random plants of one to five tanks', () => {
  const random = { seed: 1 };
  for (let i = 0; i < 100; i++) {
    const plant = plantAt(
      withTanks(
        ({ C }) => ({ C: C * between(random, 0.7, 1.4), alpha: between(random, 0.22, 0.5) }),
        defaultModel(1 + (i % 5)),
      ),
    );
    const [Q, R] = [plant.B.map(() => 10 ** between(random, -2, 2)), 10 ** between(random, 3, 10)];
    const [a, p] = [new Matrix(plant.A), new Matrix(lqr(plant.A, plant.B, Q, R).P)];
    const pb = p.mmul(Matrix.columnVector(plant.B));
    const residual = a
      .transpose()
      .mmul(p)
      .add(p.mmul(a))
      .sub(pb.mmul(pb.transpose()).div(R))
      .add(Matrix.diag(Q));
    expect(residual.norm() / Math.max(...Q)).toBeLessThan(1e-7);
  }
});

test('a problem with no solution says why', () => {
  expect(() =>
    lqr(
      [
        [1, 0],
        [0, -1],
      ],
      [0, 1],
      [1, 1],
      1,
    ),
  ).toThrow('no solution');
  expect(() => lqr([[0]], [1], [0], 1)).toThrow('no solution');
  expect(() => lqr(A, B, [1, 1, 1], 0)).toThrow('R must be above 0');
  expect(() => lqr(A, B, [1, -1, 1], 1)).toThrow('0 or more');
});
