import { expect, test } from 'vitest';
import { defaultModel } from '../../src/sim/defaults.js';
import { faultNames } from '../../src/sim/injected-fault.js';
import { between } from '../../src/sim/random.js';
import { tempFolder } from '../support/folders.js';
import { advance, isOn, randomPump, runActivity, virtualRig, withTanks } from '../support/virtual.js';

const FULL = { kind: 'test', quick: false, attended: true };
const failures = ({ result }) => result.checks.filter(({ passed }) => !passed);

/** For each fault, the checks that must fail, and what the first of them must say. */
function diagnosis(fault) {
  const n = /\d/.exec(fault)?.[0];
  return {
    'pump-dead': [['pump'], 'The pump is dead'],
    'valveN-stuck': [[`valve ${n}`], `Valve ${n} is stuck`],
    'valves-swapped': [['valve 1', 'valve 3'], 'Valves 1 and 3 are swapped'],
    'sensorN-dead': [[`sensor ${n}`], `Sensor ${n} is dead`],
    'sensorN-frozen': [[`sensor ${n}`], `Sensor ${n} is frozen`],
    'sensors-swapped': [['sensor order'], 'Sensors 1 and 2 are swapped'],
    leakN: [[`leak ${n}`], `Tank ${n} has a leak`],
    'link-lost': [['board'], 'The link is lost'],
  }[fault.replace(/\d/, 'N')];
}

test.each(faultNames(3).filter(diagnosis))('%s is named, and nothing else is blamed', async (fault) => {
  const [names, advice] = diagnosis(fault);
  for (const levels of [undefined, [0.15, 0.1, 0.2]]) {
    const failed = failures(await runActivity(virtualRig(tempFolder(), { faults: [fault], levels }), FULL));
    expect(failed.map(({ name }) => name)).toEqual(names);
    expect(failed[0].detail).toContain(advice);
  }
});

test.each([1, 2, 3])('a stuck sensor %s is named, whatever else fails for it', async (n) => {
  for (const levels of [undefined, [0.15, 0.1, 0.2]]) {
    const failed = failures(
      await runActivity(virtualRig(tempFolder(), { faults: [`sensor${n}-stuck`], levels }), FULL),
    );
    expect(failed.map(({ detail }) => detail).join()).toMatch(new RegExp(`Sensor ${n} (is|may be) stuck`));
  }
});

test('a fault that comes half way is named by the gate', async () => {
  const record = await runActivity(virtualRig(tempFolder(), { faults: ['sensor2-dead@25'] }), FULL);
  expect(failures(record).map(({ detail }) => detail)).toEqual([expect.stringContaining('Sensor 2 is dead')]);
  expect(record.outcome).toBe('fault');
});

test('healthy rigs pass on 50 seeds, with any pump, from any levels, in under 4 minutes', async () => {
  const folder = tempFolder();
  for (let seed = 1; seed <= 50; seed++) {
    const random = { seed: seed * 77 };
    const rig = virtualRig(folder, {
      seed,
      plant: { ...defaultModel(), pump: randomPump(random) },
      levels: seed % 2 ? [0, 0, 0].map(() => between(random, 0, 0.22)) : undefined,
      handValves: seed % 3 ? undefined : [0, 0, 0],
    });
    const record = await runActivity(rig, FULL);
    expect(failures(record), `seed ${seed}`).toEqual([]);
    expect(record.result.checks.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['pump', 'valve 3', 'leak 3']),
    );
    expect(record.duration).toBeLessThan(240);
    await advance(rig, 0.01);
    expect(isOn(rig)).toBe(false);
  }
});

test('the quick test writes only zeros, and notices a sensor that reads below empty', async () => {
  const rig = virtualRig(tempFolder(), { plant: withTanks((_, i) => (i === 0 ? { bias: 2170 } : {})) });
  const record = await runActivity(rig, { ...FULL, quick: true }, () => expect(isOn(rig)).toBe(false));
  expect(failures(record).map(({ name }) => name)).toEqual(['sensor 1 zero']);
  expect(record.duration).toBeLessThan(2);
});

test('hand valves are asked for only when they are open, and never of nobody', async () => {
  const asks = async (handValves, attended) => {
    const rig = virtualRig(tempFolder(), { handValves });
    const questions = new Set();
    const { result } = await runActivity(rig, { ...FULL, attended }, () =>
      questions.add(rig.run?.activity.question),
    );
    return [questions.size - 1, result.skipped.some(({ name }) => name === 'leaks')];
  };
  expect([await asks([1, 1, 1], true), await asks([0, 0, 0], true), await asks([1, 1, 1], false)]).toEqual([
    [2, false],
    [0, false],
    [0, true],
  ]);
});

test('slosh from the tank above is no noisy sensor', async () => {
  for (let seed = 1; seed <= 10; seed++) {
    const plant = withTanks(() => ({ C: 2.2e-4 }));
    const rig = virtualRig(tempFolder(), { seed, plant, levels: [0.26, 0.2, 0.1] });
    await advance(rig, 4);
    expect(failures(await runActivity(rig, { ...FULL, quick: true })), `seed ${seed}`).toEqual([]);
  }
});
