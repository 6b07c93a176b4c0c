import { expect, test } from 'vitest';
import { fitDutyCurve } from '../../src/lab/fit/duty-curve.js';
import { fitSensor } from '../../src/lab/fit/sensor-fit.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { withParts } from '../../src/sim/model.js';
import { randomPlant as drawnPlant } from '../../src/sim/random-plant.js';
import { accuracy } from '../support/accuracy.js';
import { tempFolder } from '../support/folders.js';
import { identified } from '../support/trials.js';
import { advance, isOn, randomPlant, runActivity, virtualRig, withTanks } from '../support/virtual.js';

const spec = (part) => ({ kind: 'identify', part, points: 3 });
const WORST_SENSORS = withTanks(() => ({ gain: 1.65e-4, bias: 2170 }));

test.each(Array.from({ length: 8 }, (_, i) => i + 1))('identify all finds random plant %s', async (seed) => {
  const plant = randomPlant({ seed: seed * 7919 });
  const { outcome, result, peak } = await runActivity(virtualRig(tempFolder(), { plant, seed }), spec('all'));
  const errors = accuracy(result.model, plant);
  expect(outcome).toBe('finished');
  expect(errors.level).toBeLessThan(0.0015);
  expect(errors.outflow).toBeLessThan(0.02);
  expect(errors.pump).toBeLessThan(0.03);
  expect(errors.valve).toBeLessThan(0.12);
  expect(result.rigSeconds).toBeLessThan(720);
  expect(peak).toBeLessThan(0.28);
  // No model states the pump's sag and wander, which are worth some millimetres.
  expect([result.findings.at(-1).title, result.findings.at(-1).rms < 0.007]).toEqual(['Validation', true]);
});

test.each([
  ['the worst known sensors', WORST_SENSORS],
  ['sensors that are right', defaultModel()],
])('under the lowered limit of an uncalibrated rig it works with %s', async (_, plant) => {
  const { result, peak } = await runActivity(virtualRig(tempFolder(), { plant, limit: 0.19 }), spec('all'));
  expect(accuracy(result.model, plant).level).toBeLessThan(0.0015);
  expect(peak).toBeLessThan(0.28);
});

test.each([
  ['tanks', ['tanks'], 'outflow', 0.02],
  ['pump', ['tanks', 'pump'], 'pump', 0.03],
  ['valves', ['tanks', 'pump', 'valves'], 'valve', 0.12],
])('%s needs nobody at the rig, and changes only what it measured', async (part, measured, figure, limit) => {
  const plant = withParts(randomPlant({ seed: 3 }), defaultModel(), ['gain', 'bias']);
  const rig = virtualRig(tempFolder(), { plant, levels: [0.1, 0.1, 0.1] });
  let question;
  const { result } = await runActivity(rig, spec(part), () => (question ??= rig.run?.activity.question));
  expect(question).toBeUndefined();
  expect(accuracy(result.model, plant)[figure]).toBeLessThan(limit);
  expect(result.measured).toEqual(measured);
  expect(withParts(result.model, defaultModel(), measured)).toEqual(defaultModel());
});

test.each([3, 12, 18])('identify all finds drawn plant %s, outlets and all, in 12 minutes', async (seed) => {
  const plant = drawnPlant(seed);
  const { model, rigSeconds, findings } = await identified(tempFolder(), plant, seed);
  const { level, pump, valve } = accuracy(model, plant);
  const nearest = accuracy(model, { ...plant, quirks: undefined }).outflow;
  expect([level < 0.0015, nearest < 0.02, pump < 0.03, valve < 0.05, rigSeconds < 720]).toEqual(
    Array(5).fill(true),
  );
  expect(Math.min(...findings.flatMap(({ holds }) => holds?.upTo ?? []))).toBeGreaterThan(0.2);
});

test('under a lowered limit the tanks are filled as high as it allows, and the fit says how far up it holds', async () => {
  const { result } = await runActivity(virtualRig(tempFolder(), { limit: 0.19 }), spec('tanks'));
  expect(result.findings[0]).toMatchObject({ note: expect.stringContaining('holds only in that range') });
  expect([result.findings[0].holds.upTo > 0.13, result.model.tanks[0].alpha]).toEqual([
    true,
    expect.closeTo(0.5, 1.5),
  ]);
});

test('zeroing finds the bias and leaves the gain', async () => {
  const { result } = await runActivity(
    virtualRig(tempFolder(), { plant: WORST_SENSORS, levels: [0.05, 0, 0] }),
    spec('zero'),
  );
  expect(result.measured).toEqual(['bias']);
  expect(Math.abs(result.model.tanks[0].bias - 2170)).toBeLessThan(1);
});

test.each([
  ['tanks', { plant: WORST_SENSORS }, 'Calibrate the sensors first'],
  ['sensors', { faults: ['valve2-stuck'] }, 'Could not fill the lower tank'],
  ['all', { faults: ['pump-dead'] }, 'The pump runs with no effect'],
  ['tanks', { handValves: [0, 1, 1] }, 'No drain was seen in the upper tank'],
])('identify %s gives up with a reason', async (part, rig, reason) => {
  expect(await runActivity(virtualRig(tempFolder(), rig), spec(part))).toMatchObject({
    reason: expect.stringContaining(reason),
    result: undefined,
  });
});

test.each(['stopped', 'fault'])('identify all that ends as %s keeps the sensors', async (outcome) => {
  const rig = virtualRig(tempFolder());
  const record = await runActivity(rig, spec('all'), () => {
    if (rig.run?.activity.details().progress?.stage === 'tanks') rig.end(outcome, 'From outside.');
  });
  expect(record).toMatchObject({ outcome, result: { measured: ['gain', 'bias'] } });
});

test('a question keeps the outputs off, and times out after ten minutes', async () => {
  const rig = virtualRig(tempFolder());
  const run = await rig.start(spec('sensors'), { user: 'test' });
  await advance(rig, 20);
  expect(run.activity.question.kind).toBe('hand-valves');
  let wasOn = false;
  await advance(rig, 600, () => (wasOn ||= isOn(rig)));
  expect(wasOn).toBe(false);
  expect(await run.finished).toMatchObject({
    outcome: 'stopped',
    reason: expect.stringContaining('Nobody answered'),
  });
});

test('ruler readings off a line are called poor', () => {
  expect(
    fitSensor(0, [2461, 2800, 3200, 3600], [0, 0.05, 0.14, 0.16], defaultModel().tanks[0]).finding.quality,
  ).toBe('poor');
});

test('a curve through scattered rates never falls', () => {
  const rates = [
    [0.1, 0.1],
    [0.3, 0],
    [0.5, 50],
    [0.6, 62],
    [0.7, 60],
    [0.7, 61],
    [1, 100],
  ].map(([duty, value]) => ({ duty, value, error: 0.5, rms: 0 }));
  expect(fitDutyCurve(rates)).toMatchObject({ duty: [0.3, 0.5, 0.6, 0.7, 1], value: [0, 50, 61, 61, 100] });
});

test.each([
  ['a middle tank that only passes water on is not taken for one that cannot fill', 2007],
  ['slosh is not taken for a leak', 2067],
])('%s', async (_, seed) => {
  const rig = virtualRig(tempFolder(), { plant: drawnPlant(seed), seed });
  const { outcome } = await runActivity(rig, { kind: 'identify', part: 'sensors', points: 3 });
  expect(outcome).toBe('finished');
});
