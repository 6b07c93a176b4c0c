import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { defaultModel, namedModel } from '../../src/sim/defaults.js';
import { CalibrationStore } from '../../src/storage/calibration.js';
import { sensorsCalibrated } from '../../src/storage/calibration-entry.js';
import { exportCalibration, importCalibration } from '../../src/storage/calibration-files.js';
import { parseModel } from '../../src/storage/model-file.js';
import { homeAt } from '../../src/storage/paths.js';
import { tempFile, tempFolder } from '../support/folders.js';
import { processLab } from '../support/lab.js';

const COEFFICIENTS = { gain: [1.6e-4, 1.61e-4, 1.62e-4, 1, 1], bias: [2200, 2210, 2220, 0, 0] };

function storeIn(folder = tempFolder(), rig = 'sim') {
  const warnings = [];
  const store = new CalibrationStore(homeAt(folder), [rig], (message) => warnings.push(message), {
    now: () => new Date(0),
  });
  return { store, warnings, folder, file: join(folder, 'calibration', `${rig}.json`) };
}

test('a model file without sensors leaves a rig calibrated, even where its coefficients are the defaults', () => {
  const { store } = storeIn();
  const { tanks } = defaultModel();
  store.saveCoefficients(
    { gain: tanks.map(({ gain }) => gain), bias: tanks.map(({ bias }) => bias) },
    'ruler',
  );
  importCalibration(store, tempFile('model.json', '{ "pump": { "delay": 2 } }'));
  expect(store.current().measured).toEqual(['gain', 'bias', 'pump']);
});

test('each rig has its own history, with date and method, and can go back', () => {
  const { store, folder } = storeIn();
  store.saveCoefficients(COEFFICIENTS, 'ruler');
  store.saveParts(namedModel('manual-drain'), ['tanks'], 'drains');
  expect(store.current()).toMatchObject({
    date: '1970-01-01T00:00:00.000Z',
    measured: ['gain', 'bias', 'tanks'],
    model: { tanks: [{ bias: 2200, alpha: 0.29 }, {}, {}] },
  });
  expect(store.restore().model.tanks[0]).toMatchObject({ bias: 2200, alpha: 0.5 });
  expect(store.restore().model).toEqual(defaultModel());
  expect(store.history().map(({ method }) => method)).toEqual([
    'ruler',
    'drains',
    'restored 1: ruler',
    'restored 0: defaults',
  ]);
  expect(storeIn(folder, 'udp://127.0.0.1:7070').store.history()).toEqual([]);
});

test('neither zeroing nor a file of default sensors makes a rig calibrated', () => {
  const { store } = storeIn();
  expect(sensorsCalibrated(importCalibration(store, tempFile('m.json', namedModel('manual-drain'))))).toBe(
    false,
  );
  expect(sensorsCalibrated(store.saveCoefficients({ bias: COEFFICIENTS.bias }, 'zero'))).toBe(false);
  store.saveCoefficients(COEFFICIENTS, 'ruler');
  expect(sensorsCalibrated(importCalibration(store, tempFile('m.json', { pump: { delay: 2 } })))).toBe(true);
});

test.each([
  ['empty', () => ''],
  ['cut short', (text) => text.slice(0, 200)],
  ['full of NULs', (text) => '\0'.repeat(text.length)],
  ['of the wrong shape', () => '{}'],
])('a file that is %s is set aside, and the last good one used, with a message', (_, damage) => {
  const { store, warnings, file } = storeIn();
  const good = store.saveCoefficients(COEFFICIENTS, 'ruler');
  const damaged = damage(readFileSync(file, 'utf8'));
  writeFileSync(file, damaged);
  expect([store.current(), store.current()]).toEqual([good, good]);
  expect(warnings).toEqual([expect.stringContaining('last good version')]);
  expect(readFileSync(file.replace('.json', '.damaged-1.json'), 'utf8')).toBe(damaged);
});

test('with no good copy, the defaults are used aloud', () => {
  const { store, warnings, file } = storeIn();
  store.saveCoefficients(COEFFICIENTS, 'ruler');
  for (const path of [file, file.replace('.json', '.spare.json')]) writeFileSync(path, '');
  expect([store.current().number, warnings]).toEqual([0, [expect.stringContaining('DEFAULTS')]]);
});

test('a file of a newer format is refused, and left as it is', () => {
  const { store, file } = storeIn();
  store.saveCoefficients(COEFFICIENTS, 'ruler');
  writeFileSync(file, '{"version":2}');
  expect(() => store.current()).toThrow('Update mtui');
  expect(() => store.saveCoefficients(COEFFICIENTS, 'ruler')).toThrow('Update mtui');
  expect(readFileSync(file, 'utf8')).toBe('{"version":2}');
});

test.each(['TankV2PU_Coeff.m4', 'c.mat', 'c.json'])('%s goes out and comes back exactly', (name) => {
  const { store, folder } = storeIn();
  const saved = store.saveCoefficients(COEFFICIENTS, 'ruler');
  exportCalibration(saved, join(folder, name));
  expect(importCalibration(storeIn().store, join(folder, name))).toMatchObject({
    model: saved.model,
    sensors: saved.sensors,
  });
});

test('writers at the same moment lose nothing, and other settings never touch the calibration', async () => {
  const mtui = processLab();
  const delays = [1, 2, 3, 4, 5, 6];
  await Promise.all(
    delays.map((delay) => mtui.json(['calibration', 'import', tempFile('m.json', { pump: { delay } })])),
  );
  expect((await mtui.json('calibration history')).map(({ model }) => model.pump.delay).sort()).toEqual(
    delays,
  );
  const files = () =>
    readdirSync(mtui.path('calibration')).map((name) => readFileSync(join(mtui.path('calibration'), name)));
  const before = files();
  await Promise.all(
    ['rigs add a udp://127.0.0.1:1', 'rigs add b udp://127.0.0.1:2', 'settings level-limit 20cm'].map(
      (each) => mtui.json(each),
    ),
  );
  expect(await mtui.json('rigs list')).toHaveLength(3);
  expect((await mtui.json('status')).limit).toBe(0.2);
  expect(files()).toEqual(before);
});

test.each([
  [{ tanks: [{ hieght: 1 }] }, 'tanks[0] has the unknown key "hieght"'],
  [{ tanks: [] }, 'tanks must have at least 1 entry'],
  [{ tanks: [{ height: 35 }] }, 'tanks[0].height must be at most 5'],
  [{ tanks: [{ C: '1e-4' }] }, 'tanks[0].C must be a number'],
  [{ tanks: [{ R: 0.4 }] }, 'tanks[0] is a box tank, which has no "R"'],
  [{ tanks: [{ shape: 'round', R: 0.1 }] }, 'tanks[0].R must be at least the height'],
  [{ pump: { duty: [0, 1], flow: [1e-4, 0] } }, 'pump.flow must not fall'],
  [{ pump: { duty: [0, 1] } }, 'pump has 2 duties and 9 values'],
])('the model file %j is refused', (data, message) => {
  expect(() => parseModel(data, 'm.json')).toThrow(`m.json: ${message}`);
});
