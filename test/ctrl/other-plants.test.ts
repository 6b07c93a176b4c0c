import { describe, expect, test } from 'vitest';
import { fastestPlan } from '../../src/ctrl/design/fastest-plan.js';
import { resolveTarget } from '../../src/ctrl/target.js';
import { defaultModel, namedModel } from '../../src/sim/defaults.js';
import { withTank } from '../../src/sim/model.js';
import { randomPlant } from '../../src/sim/random-plant.js';
import { tempFolder } from '../support/folders.js';
import { fillingCases, simulated } from '../support/simulation.js';
import { calibratedOnly, casePlant, leastTime, trial } from '../support/trials.js';

const judged = ({ outcome, arrival, pumpSpread }, seconds) => [outcome, arrival < seconds, pumpSpread < 0.03];
const HOLDS = ['finished', true, true];

describe.each(['pid', 'lqi', 'mpc', 'time-optimal'])("%s, believing the manual's model,", (name) => {
  test.each([2, 9])('holds random plant %s within 2 mm by 900 s, with a quiet pump', async (seed) => {
    const plant = randomPlant(seed);
    const result = await trial(tempFolder(), { plant, seed, ...calibratedOnly(plant) }, name, {
      duration: 1000,
    });
    expect(judged(result, 900)).toEqual(HOLDS);
  });

  test('eases off under an upper hand valve that passes half as much, and says why it fell short', async () => {
    const plant = withTank(defaultModel(), 0, { C: 5e-5 });
    const { outcome, reason, peak } = await trial(tempFolder(), { plant }, name, { duration: 600 });
    expect([outcome, peak < 0.275]).toEqual(['finished', true]);
    expect(reason).toMatch(/lower tank is \d+\.\d cm short of its target.*hand valve/);
  });
});

describe('mpc', () => {
  test('settles on a plant with a low alpha and another pump', async () => {
    const result = await trial(tempFolder(), { plant: casePlant('low_alpha_plant') }, 'mpc', {
      duration: 600,
      quietFrom: 450,
    });
    expect(judged(result, 400)).toEqual(HOLDS);
  });

  test('comes within 1.07 times the least time on the default rig, noise and all', async () => {
    expect(leastTime(defaultModel())).toBeCloseTo(109.6, 0);
    expect(
      judged(await trial(tempFolder(), {}, 'mpc', { duration: 300, quietFrom: 200 }), 1.07 * 109.6),
    ).toEqual(HOLDS);
  });

  test('keeps to its limit where the first plan would fill a tank to the rim', async () => {
    const plant = randomPlant(6);
    const model = { tanks: plant.tanks, pump: plant.pump };
    expect((await trial(tempFolder(), { plant, model, seed: 6 }, 'mpc', { duration: 60 })).peak).toBeLessThan(
      0.254,
    );
  });

  test.each([1, 3])('is quiet at a setpoint of 24 cm in tank %s', async (tank) => {
    const target = { setpoint: [0.24], tank };
    const plant = withTank(defaultModel(), 2, { C: tank === 1 ? 1.1e-4 : 9.8008e-5 });
    const result = await trial(tempFolder(), { plant, model: plant }, 'mpc', {
      target,
      duration: 800,
      quietFrom: 650,
    });
    expect(judged(result, 600)).toEqual(HOLDS);
  });

  test.each([
    [4, 240],
    [5, 315],
  ])('on a noisy rig of %s tanks is about as quick as on the model', async (count, onModel) => {
    const result = await trial(tempFolder(), { plant: defaultModel(count) }, 'mpc', {
      duration: 600,
      quietFrom: 500,
    });
    expect(judged(result, 1.1 * onModel)).toEqual(HOLDS);
    expect(result.metrics.settlingTime).toBeLessThan(1.3 * onModel);
  });

  describe('with the valves', () => {
    const spec = { target: { setpoint: [0.1, 0.18, 0.12] }, params: { valves: 'on' }, duration: 300 };

    test('reaches three free levels much sooner than the valves do alone', () => {
      const { settlingTime, peak } = simulated('mpc', spec);
      expect(settlingTime).toBeLessThan(0.8 * simulated('valves', { ...spec, params: {} }).settlingTime);
      expect(Math.max(...peak)).toBeLessThan(0.251);
    });

    test.each([3, 4])('holds them on random plant %s, believing the manual', async (seed) => {
      const plant = randomPlant(seed);
      // A proof test can fall at any time, and the controller needs a moment to recover from it.
      const options = { ...spec, duration: 500, quietFrom: 400, all: true, recovery: 30 };
      expect(
        judged(await trial(tempFolder(), { plant, seed, ...calibratedOnly(plant) }, 'mpc', options), 350),
      ).toEqual(HOLDS);
    });
  });
});

test('a schedule brings manual-drain within 0.1 mm in 146.5 s, and time-optimal is in the band before that', () => {
  const design = resolveTarget({ flow: 3.4e-5 }, namedModel('manual-drain'), 0.28);
  expect(fastestPlan(design, [0, 0, 0], 0.25, 1e-4).arrival).toBeCloseTo(146.5, 0);
  expect(simulated('time-optimal', fillingCases(0)[2]).settlingTime).toBeLessThan(146.5);
});

test.each([4, 5])('the default pid settles %s tanks in 900 s', async (count) => {
  const result = await trial(tempFolder(), { plant: defaultModel(count) }, 'pid', { duration: 1100 });
  expect(judged(result, 900)).toEqual(HOLDS);
});

test("a P controller's offset is not blamed on the model", async () => {
  const { reason } = await trial(tempFolder(), {}, 'pid', {
    target: { setpoint: [0.12], tank: 1 },
    params: { kp: 1e-3, ki: 0, feedforward: 'off' },
    duration: 120,
  });
  expect(reason).toMatch(/short of its target\. The controller has no integral action/);
  expect(reason).not.toContain('model');
});

test.each([
  ['lqr', { duration: 30 }, {}, 'had not settled yet'],
  ['lqr', { duration: 600 }, { plant: withTank(defaultModel(), 2, { C: 1.2e-4 }) }, 'no integral action'],
  [
    'lqi',
    { duration: 400 },
    { plant: { ...defaultModel(), pump: { duty: [0.2, 1], flow: [0, 3e-5], delay: 1 } } },
    'pump is',
  ],
])('a run of %s that ends far from its target says why', async (name, spec, rig, why) => {
  const { reason } = await trial(tempFolder(), rig, name, spec);
  expect(reason).toMatch(/^It ran to its end\. The lower tank is [\d.]+ cm short of its target\./);
  expect(reason).toContain(why);
});

test('a run that ends at its target says no more', async () => {
  expect((await trial(tempFolder(), {}, 'lqi', { duration: 400 })).reason).toBe('It ran to its end.');
});

test.each([2075, 2093])(
  'time-optimal drops a plan that only drains plant %s, and does not trip',
  async (seed) => {
    const plant = randomPlant(seed);
    const { outcome, arrival } = await trial(
      tempFolder(),
      { plant, seed, ...calibratedOnly(plant) },
      'time-optimal',
      { duration: 500 },
    );
    expect([outcome, arrival < 450]).toEqual(['finished', true]);
  },
);
