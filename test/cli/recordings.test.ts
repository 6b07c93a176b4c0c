import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lab, processLab } from '../support/lab.js';
import { BIN, readCsv } from '../support/program.js';
import { adviceIn, caseFile, drainOf, workbook } from '../support/recordings.js';
import { KEY } from '../support/terminal.js';

function withCases() {
  const mtui = lab();
  cpSync(caseFile(''), mtui.home, { recursive: true });
  return mtui;
}

const near = (value, share = 0.02) => ({
  asymmetricMatch: (actual) => Math.abs(actual / value - 1) < share,
  toString: () => `near ${value}`,
});
const outflow = (C) => ({ C: near(C), alpha: expect.closeTo(0.3, 2) });
const flows = (...list) => ({ flow: [0, ...list.map((flow) => near(flow * 1e-6, 0.005))] });
const TABLE = flows(15, 47, 72, 91, 108, 131);

test.each([
  ['drain scope_and_copy.mat --tank 3 --unit cm', outflow(1e-4)],
  ['drain out_struct.mat --tank 1 --unit cm', outflow(1.1e-4)],
  ['drain level_only.mat --tank 1 --unit cm --sample-time 0.1', outflow(1.1e-4)],
  ['drain scope_no_time.mat --tank 1 --unit cm --sample-time 100ms', outflow(1.1e-4)],
  ['drain --variable t2 x2 three_drains.mat --tank 2 --unit cm', outflow(1.4e-4)],
  ['pump three_fills.mat --unit cm --variable t04 h04 t07 h07 t10 h10 --duty 0.4 0.7 1', flows(55, 95, 130)],
  ['pump pump_table_pl.csv', TABLE],
  ['pump pump_table_3col.csv', TABLE],
  ['pump pump_table.mat --unit cm3/s', TABLE],
  [
    'valve valve_duty060.csv valve_duty100.csv --tank 1',
    { alpha: expect.closeTo(0.28, 2), C: [0, near(2.2e-5), near(4e-5)] },
  ],
])('fit %s gives the answer, and says which data it used', async (command, answer) => {
  const { stdout, stderr } = await withCases().run(`fit ${command} --json`);
  expect([JSON.parse(stdout), stderr]).toMatchObject([answer, expect.stringMatching(/^Using /)]);
});

test.each([
  ['fit drain three_drains.mat --tank 2 --unit cm', outflow(1.4e-4)],
  ['fit drain three_drains.mat --tank 2', outflow(1.4e-4)],
  ['fit drain three_drains.mat --tank 2 --unit m --variable t5 x5', outflow(1.4e-4)],
  ['fit drain named_drains.mat --tank 1 --unit cm', outflow(1.1e-4)],
  ['fit drain named_drains.mat', outflow(1.1e-4), ['1']],
  ['fit drain level_only.mat --tank 1', outflow(1.1e-4), ['0.1']],
  ['fit pump three_fills.mat --unit cm --duty 1', flows(55, 95, 130), ['0.4', '0.7', '1']],
  ['fit pump pump_table.mat', TABLE],
  ['fit valve named_drains.mat --tank 1', { alphaFitted: true }, ['0.5', '1']],
  ['runs import three_drains.mat --tank 3', { samples: 521 }],
  ['runs import valve_duty100.csv', { samples: 232 }, ['1']],
  [
    'sim open --param table=scope_control.mat --duration 60',
    { final: [near(0.062), near(0.036), near(0.036)] },
  ],
])('%s is refused, and its advice gives the answer in one more try', async (command, answer, own = []) => {
  const mtui = withCases();
  const { code, stdout, stderr } = await mtui.run(`${command} --json`);
  expect([code, stdout]).toEqual([2, '']);
  expect(JSON.parse((await mtui.run(adviceIn(stderr, ...own))).stdout)).toMatchObject(answer);
});

test("a scope's column drives a simulation once it is mapped", async () => {
  const mtui = withCases();
  await mtui.json('sim open --param table=scope_control.mat --map flow=Control --duration 20 --out step.csv');
  const rows = readCsv(mtui.path('step.csv'));
  expect([10, 10.1].map((t) => rows.find((row) => row.t === t).q)).toEqual([0, expect.closeTo(3e-5, 12)]);
});

test('shown levels against a ruler correct gain and bias, so that the ruler is shown', async () => {
  const mtui = withCases();
  const [before] = (await mtui.json('calibration show')).tanks;
  await mtui.json('fit sensors shown_vs_ruler.csv --save');
  const [after] = (await mtui.json('calibration show')).tanks;
  expect(after.gain * (0.175 / before.gain + before.bias - after.bias)).toBeCloseTo(0.18, 3);
});

test('fit and identify draw data, fit and residuals', async () => {
  const mtui = withCases();
  await mtui.json('fit drain out_struct.mat --tank 1 --unit cm --out fit.svg');
  await mtui.json('identify tanks --speed max --yes --out identify.svg');
  for (const name of ['fit.svg', 'identify.svg'])
    expect(readFileSync(mtui.path(name), 'utf8')).toMatch(/^(?!.*NaN).*>fit<.*>data<.*residual \(mm\)/s);
  expect((await mtui.run('fit drain out_struct.mat --out fit.csv')).stderr).toContain('.svg or .png');
});

describe('a workbook', () => {
  const rowsOf = ({ t, h }) => [
    ['Pomiar 2'],
    [],
    ['czas [s]', 'poziom [cm]'],
    ...t.map((time, i) => [time, h[i]]),
  ];

  test('is read, sheet by sheet', async () => {
    const mtui = processLab();
    const sheets = { Notes: [['nothing here']], 'Tank 1': rowsOf(drainOf(1.1e-4, 0.3)) };
    writeFileSync(mtui.path('one.xlsx'), workbook(sheets));
    writeFileSync(mtui.path('two.xlsx'), workbook({ Other: rowsOf(drainOf(7e-5, 0.3)), ...sheets }));
    expect(await mtui.json('fit drain one.xlsx --tank 1')).toMatchObject(outflow(1.1e-4));
    const { stderr } = await mtui.run('fit drain two.xlsx --tank 1');
    expect(await mtui.json(adviceIn(stderr))).toMatchObject(outflow(1.1e-4));
  });

  test.each([
    ['that unpacks to too much', () => workbook({ a: ' '.repeat(65 * 2 ** 20) }), 'the limit is 64 MB'],
    [
      'with a cell at the far corner',
      () => workbook({ a: '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' }),
      'too large',
    ],
    ['that is cut short', () => workbook({ a: [[1, 2]] }).subarray(0, 200), 'is damaged'],
    [
      'with a broken cell',
      () =>
        workbook({
          a: [
            [0, 1],
            [1, 'x'],
            [2, 3],
          ],
        }),
      'sheet "a", line 2',
    ],
  ])('%s is refused', async (_, bytes, message) => {
    const mtui = lab();
    writeFileSync(mtui.path('bad.xlsx'), bytes());
    expect(await mtui.run('runs import bad.xlsx')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

test.each(['csv', 'csv --decimal-comma', 'mat', 'json'])(
  'a run exported as %s and imported has the same samples',
  async (form) => {
    const mtui = lab();
    const { id } = await mtui.json('run pid --speed max --duration 30');
    await mtui.json(`runs export last run.${form}`);
    const imported = await mtui.json(`runs import run.${form.split(' ')[0]}`);
    for (const each of [id, imported.id]) await mtui.json(`runs export ${each} ${each}.csv`);
    expect(readFileSync(mtui.path(`${imported.id}.csv`), 'utf8')).toBe(
      readFileSync(mtui.path(`${id}.csv`), 'utf8'),
    );
  },
);

test('an import of one level is shown, plotted and fitted, and makes up no other', async () => {
  const mtui = withCases();
  await mtui.json('runs import out_struct.mat --tank 1 --unit cm');
  expect((await mtui.json('runs show last --with-model')).modelError).toEqual([
    expect.any(Number),
    null,
    null,
  ]);
  await mtui.json('runs plot last run.svg --with-model');
  expect(readFileSync(mtui.path('run.svg'), 'utf8')).not.toContain('NaN');
  await mtui.json('runs export last run.csv');
  expect(readCsv(mtui.path('run.csv'))[0]).toMatchObject({ h1: near(0.27), h2: NaN, pump: NaN });
  expect(await mtui.json('fit drain last --tank 1')).toMatchObject(outflow(1.1e-4));
  expect((await mtui.json('fit model last')).model.tanks[0]).toMatchObject({ C: near(1.1e-4, 0.04) });
  expect((await mtui.run('runs repeat last')).stderr).toContain('was imported');
});

test('a figure says which model it shows, and the one from a later fit can be chosen', async () => {
  const mtui = withCases();
  await mtui.json('runs import sagging_pump_run.csv');
  await mtui.json('fit model last --save');
  const plotted = async (flags) => {
    const { stderr } = await mtui.run(`runs plot last a.svg --yes ${flags}`);
    const svg = readFileSync(mtui.path('a.svg'), 'utf8');
    return [/those of (.*?)\./.exec(svg)[1], Number(/error ([\d.]+) mm/.exec(svg)[1]) < 10, stderr];
  };
  expect(await plotted('--with-model')).toEqual([
    'the model kept with the run',
    false,
    expect.stringContaining('--current-model'),
  ]);
  expect(await plotted('--current-model')).toEqual(['the current model', true, '']);
  expect(await plotted('--with-model --model manual-drain')).toEqual(['the model manual-drain', false, '']);
});

test('a model may have a shut hand valve', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('shut.json'), '{"tanks":[{"C":0},{},{}]}');
  const { final } = await mtui.json('sim open --model shut.json --flow 3.5e-5 --duration 10');
  expect(final).toEqual([expect.closeTo(0.04, 6), 0, 0]);
  expect(
    (await mtui.json('run valves --model shut.json --plant shut.json --speed max --setpoint 20cm 5cm 8cm'))
      .final[0],
  ).toBeCloseTo(0.2, 2);
  expect(await mtui.run('sim lqr --model shut.json')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is shut'),
  });
  expect((await mtui.run('controllers --model shut.json')).code).toBe(0);
});

describe.runIf(process.platform === 'linux')('the user picks a recording', () => {
  test('at a terminal', async () => {
    const terminal = withCases().inTerminal(process.execPath, [
      BIN,
      'fit',
      'drain',
      'level_only.mat',
      '--tank',
      '1',
    ]);
    await terminal.see('Which?');
    await terminal.see('--sample-time <seconds>?', `1${KEY.enter}`);
    await terminal.see(/C .* 1\.10\d*e-4/, `0.1${KEY.enter}`);
  });

  test('in the console, which fits, stores and imports', async () => {
    const mtui = withCases();
    const terminal = await mtui.openConsole();
    await terminal.see('Enter works it out', `g${KEY.down}${KEY.enter}`);
    await terminal.see('--variable t2 x2 --unit cm', `three_drains.mat${KEY.down}2${KEY.enter}`);
    await terminal.see(/Tank 2: good fit.*residual \(mm\)/s, KEY.enter);
    await terminal.see('Stored as calibration 1', KEY.enter);
    expect((await mtui.json('calibration show')).tanks[1]).toMatchObject(outflow(1.4e-4));
    await terminal.see(/^(?![^]*Enter works it out)[^]*Fit and design/, KEY.escape);
    await terminal.see('It was imported', `\x1b[F${KEY.enter}${KEY.enter}`);
    await terminal.see('322', '7' + KEY.enter + KEY.tab);
  });
});
