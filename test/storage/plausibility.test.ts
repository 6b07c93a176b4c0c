import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openTank } from '../../src/index.js';
import { defaultModel, defaultTank } from '../../src/sim/defaults.js';
import { CalibrationStore } from '../../src/storage/calibration.js';
import { homeAt } from '../../src/storage/paths.js';
import { implausibilities, lowerReadings } from '../../src/storage/plausibility.js';
import { tempFolder } from '../support/folders.js';
import { lab } from '../support/lab.js';
import { KEY } from '../support/terminal.js';

const manual = defaultTank(1);
const TYPO = [1.4e-5, 1.45e-4, 1.49e-4];
const refused = {
  code: 2,
  stderr: expect.stringMatching(/times the manual's[^]*Nothing was stored[^]*--force/),
};

test.each([
  [{ gain: 0.66 * manual.gain }, 1],
  [{ gain: 0.67 * manual.gain }, 0],
  [{ gain: 1.5 * manual.gain }, 0],
  [{ gain: 1.51 * manual.gain }, 1],
  [{ bias: manual.bias + 0.119 / manual.gain }, 0],
  [{ bias: manual.bias + 0.121 / manual.gain }, 1],
  [{ bias: manual.bias - 0.121 / manual.gain }, 1],
  [{ gain: 1.65e-4, bias: 2170 }, 0],
  [{ gain: NaN, bias: NaN }, 2],
])('%j has %i implausible values', (sensor, count) => {
  expect(implausibilities(1, sensor)).toHaveLength(count);
});

test('a sensor that reads over 5 cm lower at the limit is named, and one that reads higher is not', () => {
  const shifted = [0.049, 0.051, -0.1].map((drop) => ({ ...manual, bias: manual.bias + drop / manual.gain }));
  expect(lowerReadings([manual, manual, manual], shifted, 0.28)).toEqual([
    expect.stringContaining('Sensor 2 now reads 5.1 cm lower at the 28.0 cm limit'),
  ]);
});

test('an implausible calibration that is stored opens, takes other parts, and is mended value by value', () => {
  const home = homeAt(tempFolder());
  const warnings = [];
  const [forced, store] = [true, false].map(
    (force) => new CalibrationStore(home, ['sim'], (text) => warnings.push(text), { force }),
  );
  forced.saveCoefficients({ gain: TYPO, bias: [0] }, 'typed');
  warnings.length = 0;
  expect(store.saveParts(defaultModel(), ['pump'], 'pump').model.tanks[0]).toMatchObject({
    gain: TYPO[0],
    bias: 0,
  });
  expect(warnings).toEqual([expect.stringContaining('gain'), expect.stringContaining('zero')]);
  store.saveCoefficients({ gain: [1.5e-4] }, 'typed');
  store.saveCoefficients({ bias: [2400] }, 'typed');
  expect(() => store.restore(1)).toThrow('--force');
});

test.each([
  `set ScaleCoeff ${TYPO.join(' ')}`,
  'calibration import typo.json',
  'fit sensors ruler.csv --unit m --save',
])('%s is refused, even with --yes, and stored with --force', async (command) => {
  const mtui = lab();
  writeFileSync(mtui.path('typo.json'), JSON.stringify({ tanks: TYPO.map((gain) => ({ gain })) }));
  writeFileSync(
    mtui.path('ruler.csv'),
    'level,f1,f2,f3\n0.025,2805,2795,2743\n0.075,3500,3486,3419\n0.125,4195,4177,4095\n',
  );
  expect(await mtui.run(`${command} --yes`)).toMatchObject(refused);
  expect(await mtui.json('calibration history')).toEqual([]);
  expect(await mtui.run(`${command} --force`)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Sensor 1 now reads \d\d\.\d cm lower/),
  });
  expect((await mtui.run('calibration show')).stderr).toContain("times the manual's");
});

test('an implausible identification is shown and kept, and can be forced afterwards', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('plant.json'), JSON.stringify({ tanks: [{ bias: 1500 }, {}, {}] }));
  const { saved, id } = await mtui.json('identify zero --plant plant.json --speed max --yes --save', 2);
  expect([saved, (await mtui.run(`calibration accept ${id}`)).code]).toEqual([false, 2]);
  expect((await mtui.json(`calibration accept ${id} --force`)).tanks[0].bias).toBeCloseTo(1500, -1);
});

test('a program is refused too, and can force', async () => {
  const tank = await openTank({ home: lab().home });
  onTestFinished(() => tank.close());
  await expect(tank.set('ScaleCoeff', TYPO)).rejects.toThrow("0.0971 times the manual's");
  const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warned.mockRestore());
  await tank.set('ScaleCoeff', TYPO, undefined, { force: true });
  expect(warned).toHaveBeenCalledWith(expect.stringContaining('25.3 cm lower'));
  expect((await tank.get('ScaleCoeff'))[0]).toBe(TYPO[0]);
});

test.runIf(process.platform === 'linux').each([
  ['typed', `9${KEY.down.repeat(9)}${KEY.enter}${TYPO.join(';')}${KEY.enter}`],
  ['imported', `8itypo.json${KEY.enter}`],
])('in the console, what is %s takes the word force, and Enter is not enough', async (_, keys) => {
  const mtui = lab();
  writeFileSync(mtui.path('typo.json'), JSON.stringify({ tanks: TYPO.map((gain) => ({ gain })) }));
  const terminal = await mtui.openConsole();
  await terminal.see('Type force', keys);
  await terminal.see('Nothing was stored', KEY.enter);
  expect(await mtui.json('calibration history')).toEqual([]);
  await terminal.see('Type force', `1${keys}`);
  await terminal.see('now reads 25.3 cm lower', `force${KEY.enter}`);
  expect(await mtui.json('calibration history')).toHaveLength(1);
});
