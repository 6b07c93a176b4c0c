import { describe, expect, test } from 'vitest';
import { contextOf, InputFilter, toDuties } from '../../src/ctrl/control-loop.js';
import { pid } from '../../src/ctrl/controllers/pid.js';
import { MetricsMeter } from '../../src/ctrl/metrics.js';
import { resolveParams } from '../../src/ctrl/params.js';
import { resolveTarget } from '../../src/ctrl/target.js';
import { cascadeAt, stepCascade } from '../../src/sim/cascade.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { pumpFlow } from '../../src/sim/flows.js';
import { tempFolder } from '../support/folders.js';
import { fillingCases, simulated } from '../support/simulation.js';
import { runWithWrongModel, withTanks } from '../support/virtual.js';

const model = defaultModel();

test("lqr follows SciPy's response to 0.05 mm", () => {
  const { samples, settlingTime } = simulated('lqr');
  const expected = {
    50: [0.145433, 0.076439, 0.062568],
    100: [0.151604, 0.099831, 0.10524],
    300: [0.142728, 0.101186, 0.148265],
    600: [0.142454, 0.100679, 0.149987],
  };
  for (const [t, levels] of Object.entries(expected)) {
    levels.forEach((level, i) => expect(Math.abs(samples[t].levels[i] - level)).toBeLessThan(5e-5));
  }
  expect(Math.ceil(settlingTime)).toBe(292);
});

test('the relay has two values, and switches only outside its band', () => {
  const { samples } = simulated('relay', {
    target: { setpoint: [0.1], tank: 1 },
    params: { hysteresis: 0.01 },
    decimation: 1,
    duration: 200,
  });
  const switches = samples.filter((sample, i) => i > 0 && sample.flow !== samples[i - 1].flow);
  expect(new Set(samples.map(({ flow }) => flow)).size).toBe(2);
  expect(switches.length).toBeGreaterThan(10);
  for (const { flow, levels } of switches) expect(levels[0]).toBeCloseTo(flow > 0 ? 0.09 : 0.11, 3);
});

test("fuzzy settles on the manual's fuzzy experiment in about 415 s", () => {
  expect(Math.abs(simulated('fuzzy', fillingCases(0)[1]).settlingTime - 415)).toBeLessThan(10);
});

test.each(fillingCases(4))(
  'on $name, time-optimal and mpc beat lqr under the level limit, and time-optimal is at most 3 % slower than mpc',
  (filling) => {
    const lqr = simulated('lqr', { ...filling, duration: 1200 });
    const [planned, rolling] = ['time-optimal', 'mpc'].map((name) => simulated(name, filling));
    for (const { settlingTime, peak } of [planned, rolling]) {
      expect(settlingTime).toBeLessThan(0.8 * lqr.settlingTime);
      expect(Math.max(...peak)).toBeLessThanOrEqual(0.25);
    }
    expect(planned.settlingTime / rolling.settlingTime).toBeLessThan(1.03);
    expect(planned.settlingTime).toBeGreaterThan(0);
  },
);

describe.each([
  ['time-optimal', 1.05],
  ['mpc', 1.2],
])('%s', (name, factor) => {
  test(`settles within ${factor} times the optimum of 122.4 s`, () => {
    expect(simulated(name).settlingTime).toBeLessThan(factor * 122.4);
  });

  test('comes down from above, and honours another limit', () => {
    expect(
      simulated(name, { target: { setpoint: [0.1] }, initial: [0.2], duration: 300 }).settlingTime,
    ).toBeLessThan(140);
    expect(Math.max(...simulated(name, { params: { limit: 0.18 }, duration: 300 }).peak)).toBeLessThanOrEqual(
      0.18,
    );
    expect(() => simulated(name, { params: { limit: 0.12 } })).toThrow("above this controller's limit");
  });
});

describe.each([0.85, 1.15])('on the noisy rig with every C times %s', (factor) => {
  test.each(['pid', 'lqi', 'mpc', 'valves'])(
    '%s ends within 1 mm, with no trip and no chatter',
    async (name) => {
      // The default gains of pid are for the slower tanks of a real rig.
      const duration = name === 'pid' ? 900 : 600;
      const { largestStep, ...record } = await runWithWrongModel(tempFolder(), name, factor, duration);
      expect(record.outcome).toBe('finished');
      expect(Math.abs(record.metrics.steadyError)).toBeLessThan(0.001);
      expect(largestStep).toBeLessThan(0.03);
    },
  );
});

describe('pid', () => {
  /** A closed loop on the upper tank, in which `most` stands for a gate that limits the pump. */
  function closedLoop(params = {}) {
    const target = { setpoint: [0.12], tank: 1 };
    const [filter, memory] = [new InputFilter(model), {}];
    let step;
    const retune = (tuning) => {
      const design = resolveTarget(tuning.target, model, 0.28, pid.aim);
      step = pid.create({ ...contextOf(design, resolveParams(pid, tuning.params, design, false)), memory });
    };
    retune({ target, params });
    const water = cascadeAt(model);
    let applied = { pump: 0, valves: [0, 0, 0] };
    const run = (seconds, most = 1) =>
      Array.from({ length: seconds * 100 }, () => {
        filter.add(water.levels);
        const { pump } = toDuties(step(filter.input(0, applied)), model);
        applied = { ...applied, pump: Math.min(most, pump) };
        stepCascade(
          model,
          water,
          pumpFlow(model.pump, applied.pump),
          model.tanks.map(({ C }) => C),
          0.01,
        );
        return { level: water.levels[0], flow: pumpFlow(model.pump, applied.pump) };
      });
    return { retune, target, run };
  }

  test('recovers from ten minutes of being limited without wind-up', () => {
    const { run } = closedLoop();
    expect(run(600, 0.25).at(-1).level).toBeLessThan(0.04);
    const recovery = run(400);
    expect(Math.max(...recovery.map(({ level }) => level))).toBeLessThan(0.122);
    expect(recovery.at(-1).level).toBeCloseTo(0.12, 3);
  });

  test('answers a setpoint step with the proportional term alone', () => {
    const params = { kp: 5e-4, ki: 1e-5, kd: 5e-3 };
    const { retune, run } = closedLoop(params);
    const before = run(900).at(-1).flow;
    retune({ target: { setpoint: [0.13], tank: 1 }, params });
    expect(Math.max(...run(2).map(({ flow }) => flow)) - before).toBeLessThan(1.02 * params.kp * 0.01);
  });

  test('takes new gains without a bump, in mid-rise', () => {
    const { retune, target, run } = closedLoop();
    const before = run(15).at(-1).flow;
    retune({ target, params: { kp: 1.5e-3, ki: 3e-5, kd: 4e-3 } });
    expect(Math.abs(run(0.01)[0].flow - before)).toBeLessThan(1e-7);
  });
});

test('open plays a step, a PRBS on the valves, and a table', () => {
  const play = (params) => simulated('open', { target: { flow: 3e-5 }, params, duration: 60 }).samples;
  expect(
    play({ signal: 'step' })
      .slice(9, 11)
      .map(({ flow }) => Math.round(flow * 1e6)),
  ).toEqual([0, 30]);
  const prbs = play({ signal: 'prbs', on: 'valves', valves: [0.5], amplitude: 0.5, period: 2, at: 0 });
  expect(new Set(prbs.map(({ applied }) => applied.valves[2]))).toEqual(new Set([0.25, 0.75]));
  const table = play({ table: { t: [5, 20], pump: [0.5, 0], valve2: [0, 1] } });
  expect([4, 5, 20].map((t) => [table[t].applied.pump, table[t].applied.valves[1]])).toEqual([
    [0, 0],
    [0.5, 0],
    [0, 1],
  ]);
  expect(() => play({ table: { t: [0], pump: [50] } })).toThrow('pump must be from 0 to 1');
});

test('targets that cannot be held say what can', () => {
  const resolve =
    (target, aim, using = model) =>
    () =>
      resolveTarget(target, using, 0.28, aim);
  expect(resolve({ setpoint: [0.1425, 0.1007, 0.15] })().flow).toBeCloseTo(3.796e-5, 7);
  expect(resolve({ setpoint: [0.1, 0.2, 0.1] })).toThrow(
    /nearest levels that the pump can hold are .*"valves"/,
  );
  expect(resolve({ setpoint: [0.25], tank: 2 })).toThrow(
    /would raise the level in the upper tank.*1.0 cm below the level limit.*at most 18.1 cm/,
  );
  expect(
    resolve(
      { setpoint: [0.2] },
      'tank',
      withTanks(() => ({ C: 4e-4 })),
    ),
  ).toThrow('the pump gives at most 128.0 cm³/s');
  expect(resolve({ setpoint: [0.01, 0.25, 0.1] }, 'free')).toThrow('No inflow holds those levels');
});

test('the metrics of a first-order response are those of the textbook', () => {
  const meter = new MetricsMeter({ setpoint: [0.1], tank: 0 });
  for (let tick = 0; tick < 20_000; tick++)
    meter.add([0.1 * (1 - Math.exp(-tick / 1000))], 1e-5, { pump: tick < 10 ? 0.2 : 0.5, valves: [0] });
  const metrics = meter.result();
  expect(metrics.settlingTime).toBeCloseTo(10 * Math.log(50), 1);
  expect(metrics.riseTime).toBeCloseTo(10 * Math.log(9), 1);
  expect(metrics).toMatchObject({
    overshoot: 0,
    iae: expect.closeTo(1, 2),
    waterPumped: expect.closeTo(0.002, 6),
    travel: 0.3,
    steadyError: expect.closeTo(0, 6),
  });
});
