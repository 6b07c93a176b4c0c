import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sum } from '../../src/base/numbers.js';
import { cascadeAt, stepCascade } from '../../src/sim/cascade.js';
import { DEFAULT_SHAPES, defaultModel, namedModel } from '../../src/sim/defaults.js';
import { equilibriumLevels, linearise } from '../../src/sim/equilibrium.js';
import { pumpDuty, pumpFlow } from '../../src/sim/flows.js';
import { area, levelOf, volume } from '../../src/sim/shape.js';
import { withTanks } from '../support/virtual.js';

const run = (model, water, flow, seconds, dt = 0.01) => {
  const coefficients = model.tanks.map(({ C }) => C);
  for (let i = 0; i < Math.round(seconds / dt); i++) stepCascade(model, water, flow, coefficients, dt);
  return water;
};

test.each([...Object.values(DEFAULT_SHAPES), { shape: 'round', w: 0.05, height: 0.4, R: 0.4 }])(
  'volume, area and level agree in a $shape tank',
  (shape) => {
    for (const level of [0.001, 0.05, 0.2, 0.34]) {
      expect((volume(shape, level + 1e-6) - volume(shape, level - 1e-6)) / 2e-6).toBeCloseTo(
        area(shape, level),
        8,
      );
      expect(levelOf(shape, volume(shape, level))).toBeCloseTo(level, 9);
    }
  },
);

test.each([0.22, 0.5, 0.8])('a box with alpha %s drains as the closed form says, and ends empty', (alpha) => {
  const model = withTanks(() => ({ alpha }), defaultModel(1));
  const [{ C, a, w }] = model.tanks;
  const water = run(model, cascadeAt(model, [0.3]), 0, 10);
  expect(water.levels[0]).toBeCloseTo(
    (0.3 ** (1 - alpha) - ((1 - alpha) * C * 10) / (a * w)) ** (1 / (1 - alpha)),
    8,
  );
  expect(run(model, water, 0, 400).levels[0]).toBeLessThan(1e-9);
});

test("the manual's flows hold the manual's levels", () => {
  equilibriumLevels(namedModel('manual-lqr'), 3.7958e-5).forEach((level, i) =>
    expect(level).toBeCloseTo([0.1425, 0.1007, 0.15][i], 3),
  );
  equilibriumLevels(namedModel('manual-fuzzy'), 3.433e-5).forEach((level, i) =>
    expect(level).toBeCloseTo([0.096, 0.166, 0.172][i], 3),
  );
});

test('the linearisation matches a small step of the model', () => {
  const model = namedModel('manual-drain');
  const rest = equilibriumLevels(model, 3e-5);
  const { A } = linearise(model, rest);
  const start = rest.with(1, rest[1] + 1e-5);
  const { levels } = run(model, cascadeAt(model, start), 3e-5, 0.01);
  levels.forEach((level, i) => expect((level - start[i]) / 0.01 / 1e-5).toBeCloseTo(A[i][1], 4));
});

test('a very low equilibrium is reached without chatter', () => {
  const model = withTanks(() => ({ alpha: 0.15 }));
  const water = run(model, cascadeAt(model), 1e-5, 30);
  water.levels.forEach((level, i) => expect(level / equilibriumLevels(model, 1e-5)[i]).toBeCloseTo(1, 3));
});

test('water is conserved and levels stay in the tanks, for any alpha, flow, start and step', () => {
  const number = (min, max) => fc.double({ min, max, noNaN: true });
  const tank = fc.record({ alpha: number(0.05, 1.5), C: number(1e-6, 5e-4), level: number(0, 0.35) });
  fc.assert(
    fc.property(
      fc.array(tank, { minLength: 1, maxLength: 5 }),
      number(0, 3e-4),
      fc.constantFrom(0.01, 0.5, 5),
      (tanks, flow, dt) => {
        const model = withTanks((_, i) => tanks[i], defaultModel(tanks.length));
        const water = cascadeAt(
          model,
          tanks.map(({ level }) => level),
        );
        const before = sum(water.volumes);
        run(model, water, flow, 200 * dt, dt);
        expect(sum(water.volumes) + water.spilled + water.drained).toBeCloseTo(before + flow * 200 * dt, 12);
        water.levels.forEach((level, i) => {
          expect(level >= 0 && level <= 0.35).toBe(true);
          expect(volume(model.tanks[i], level)).toBeCloseTo(water.volumes[i], 10);
        });
      },
    ),
    { seed: 1 },
  );
});

test('the pump curve inverts, and saturates at both ends', () => {
  const { pump } = defaultModel();
  expect(pumpFlow(pump, pumpDuty(pump, 5e-5))).toBeCloseTo(5e-5, 15);
  expect([pumpDuty(pump, -1), pumpDuty(pump, 1), pumpFlow(pump, 0.19)]).toEqual([0, 1, 0]);
});
