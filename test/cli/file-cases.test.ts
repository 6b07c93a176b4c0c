// Files of the forms that rig owners have, on which mtui once gave a wrong answer or none.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lab } from '../support/lab.js';
import { until } from '../support/program.js';
import { adviceIn, caseFile, offersIn } from '../support/recordings.js';

function withCases() {
  const mtui = lab();
  cpSync(caseFile(''), mtui.home, { recursive: true });
  return mtui;
}

async function refusal(mtui, command) {
  const { code, stdout, stderr } = await mtui.run(command);
  expect([code, stdout]).toEqual([2, '']);
  return stderr;
}

const near = (value, share) => ({
  asymmetricMatch: (actual) => Math.abs(actual / value - 1) < share,
  toString: () => `near ${value}`,
});
const tanks = (Cs, alpha) => Cs.map((C) => ({ C: near(C * 1e-4, 0.04), alpha: near(alpha, 0.07) }));
const SAGGING_RIG = tanks([1.8, 1.4, 1.6], 0.3);

describe('fit sensors', () => {
  test('refuses volts, with no offer', async () => {
    const stderr = await refusal(withCases(), 'fit sensors ruler_volts_unit.csv --tank 1');
    expect([stderr, offersIn(stderr)]).toEqual([
      expect.stringContaining('neither a frequency nor a level'),
      [],
    ]);
  });

  test('refuses volts that have no unit as implausible, and stores them only by force', async () => {
    const mtui = withCases();
    expect(await refusal(mtui, 'fit sensors ruler_volts.csv --save')).toContain('implausible');
    const { code, stdout } = await mtui.run('fit sensors ruler_volts.csv --unit cm --save --yes');
    expect([code, stdout.match(/\w+ fit/g)]).toEqual([2, ['POOR fit', 'POOR fit', 'POOR fit']]);
    expect((await mtui.json('calibration show')).tanks[0].gain).toBeCloseTo(1.44e-4, 6);
    await mtui.json('fit sensors ruler_volts.csv --unit cm --save --force');
    expect((await mtui.json('calibration show')).tanks[0].gain).toBeGreaterThan(2e-3);
  });
});

test('three fills and a table are listed, and only the table is ready to run', async () => {
  const mtui = withCases();
  const stderr = await refusal(mtui, 'fit pump fills_and_table.mat');
  expect(stderr).toMatch(/hfill02 +60 values +from 0.343 to 9.22.*hfill03.*hfill04.*duty.*flow/s);
  const ready = offersIn(stderr).filter((words) => !words.includes('<duty>'));
  expect(ready.map((words) => words.slice(3).join(' '))).toEqual(['--variable duty flow --unit cm3/s']);
  expect((await mtui.json(ready[0])).flow.at(-1)).toBeCloseTo(130e-6, 9);
  await refusal(mtui, adviceIn(stderr));
});

test('of volts and levels, only the levels are offered', async () => {
  const mtui = withCases();
  const stderr = await refusal(mtui, 'fit pump volts_and_levels.mat');
  expect(offersIn(stderr).map((words) => words[4])).toEqual(['TankLevel']);
  expect((await mtui.json(adviceIn(stderr, '70%'))).flow.at(-1)).toEqual(near(96e-6, 0.01));
});

test('each of two tables on a sheet is offered for its job', async () => {
  const mtui = withCases();
  const sensors = await mtui.json(adviceIn(await refusal(mtui, 'fit sensors two_tables.xlsx')));
  expect(sensors.gain).toEqual([1.449e-4, 1.471e-4, 1.493e-4].map((gain) => near(gain, 0.0005)));
  const { duty, flow } = await mtui.json(adviceIn(await refusal(mtui, 'fit pump two_tables.xlsx')));
  expect(flow[duty.indexOf(0.3)]).toBeCloseTo(37e-6, 9);
});

describe('fit model', () => {
  test("prints the stored model's error, though the pump sags", async () => {
    const mtui = withCases();
    await mtui.json('fit pump pump_table.csv --save');
    const { rms } = await mtui.json('fit model sagging_pump_run.csv --save');
    await mtui.json('runs import sagging_pump_run.csv');
    const { model, modelError } = await mtui.json('runs show last --with-model');
    expect(modelError).toEqual(rms.map((error) => near(error, 0.01)));
    expect(Math.max(...rms)).toBeLessThan(0.001);
    expect(model.tanks).toMatchObject(SAGGING_RIG);
  });

  test('calls a disturbed tank poor, and names the stretch', async () => {
    const mtui = withCases();
    await mtui.json('fit pump pump_table.csv --save');
    const { findings } = await mtui.json('fit model disturbed_run.csv', 1);
    expect(findings[2]).toMatchObject({ quality: 'poor', note: expect.stringMatching(/From 26\d s/) });
  });

  test('takes scopes that share a time as one recording', async () => {
    const { model } = await withCases().json('fit model four_scopes.mat --variable Q H1 H2 H3 --unit cm');
    expect(model.tanks).toMatchObject(SAGGING_RIG);
  });

  test('makes one offer of numbered levels and their duty', async () => {
    const mtui = withCases();
    const offers = offersIn(await refusal(mtui, 'fit model run_vectors.mat'));
    expect(offers.map((words) => words.slice(3).join(' '))).toEqual([
      '--variable t H1run H2run H3run u --unit cm',
    ]);
    expect((await mtui.json(offers[0])).model.tanks).toMatchObject(SAGGING_RIG);
  });

  test('asks for a constant inflow that was not recorded', async () => {
    const mtui = withCases();
    const words = adviceIn(await refusal(mtui, 'fit model constant_inflow.csv'), '40cm3/s');
    expect(words.slice(3)).toEqual(['--flow', '40cm3/s']);
    expect((await mtui.json(words)).model.tanks).toMatchObject(tanks([1.1, 0.9, 0.95], 0.5));
  });

  test.each([
    ['sim pid --tank 1 --save', 'simulation'],
    ['run pid --tank 1 --speed max', 'virtual run'],
  ])('uses "%s" up to where a hand valve turns, and all of it if none does', async (command) => {
    const mtui = lab();
    const fitted = async (secondRow) => {
      writeFileSync(mtui.path('s.csv'), `t,setpoint,hand1\n0,10cm,1\n5,12cm,1\n${secondRow}\n`);
      await mtui.json(`${command} --schedule s.csv --duration 240`);
      const { stdout, stderr } = await mtui.run('fit model last --json');
      const { C, alpha } = JSON.parse(stdout).model.tanks[0];
      return [C * 0.12 ** alpha, /turned at \S+ s/.exec(stderr)?.[0]];
    };
    const trueOutflow = near(1.0057e-4 * 0.12 ** 0.5, 0.04);
    expect(await fitted('120,14cm,1')).toEqual([trueOutflow, undefined]);
    expect(await fitted('120,12cm,0.7')).toEqual([trueOutflow, 'turned at 120 s']);
  });
});

test.each([
  ['schedule_mmss.csv', [0, 120, 240]],
  ['schedule_two_rows.csv', [0, 120]],
])('%s has its steps at %j s', async (file, times) => {
  const { steps } = await withCases().json(`sim pid --tank 1 --schedule ${file}`);
  expect(steps.map(({ t }) => t)).toEqual(times);
});

test('a sample time in the first row is no signal, and the user is asked for it', async () => {
  const mtui = withCases();
  const words = adviceIn(await refusal(mtui, 'runs import period_in_first_row.csv'), '4');
  expect(words.slice(3)).toEqual(['--sample-time', '4']);
  const { samples, duration, columns } = await mtui.json(words);
  expect([samples, duration, columns.includes('Ts')]).toEqual([15, 56, false]);
});

test('a level far below zero is drawn where it is', async () => {
  const mtui = withCases();
  await mtui.json('runs import below_zero.csv');
  await mtui.json('runs plot last a.svg');
  const lines = [...readFileSync(mtui.path('a.svg'), 'utf8').matchAll(/ d="(M[^"]{300,})"/g)];
  const heights = [...lines[0][1].matchAll(/[ML]\S+ ([\d.]+)/g)].map(([, y]) => Number(y));
  // The file begins at -7.92, -7.18 and -6.46 cm.
  expect((heights[0] - heights[1]) / (heights[1] - heights[2])).toBeCloseTo(0.74 / 0.72, 1);
});

test('no tank is picked for the user, and the command cannot be run as it stands', async () => {
  const mtui = withCases();
  const words = adviceIn(await refusal(mtui, 'fit drain drain_tank3.csv'));
  expect(words.slice(3)).toEqual(['--tank', '<tank>', '--unit', 'cm']);
  expect(await refusal(mtui, words)).toContain('--tank must be a whole number');
});

test.runIf(process.platform === 'linux')('Ctrl+C ends a fit that is busy', async () => {
  const mtui = withCases();
  // Stored settings load a library that handles signals, and so needs a free main thread.
  await mtui.json('fit pump pump_table.csv --save');
  const rows = Array.from({ length: 600_000 }, (_, i) => `${i / 100},${0.3 - i / 3e6}`);
  writeFileSync(mtui.path('long.csv'), `t,h1\n${rows.join('\n')}`);
  const { child, done } = mtui.start('fit drain long.csv --tank 1 --out fit.svg');
  const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync(`/proc/${child.pid}/io`, 'utf8'))[1]);
  await until(() => bytesRead() > 15e6);
  child.kill('SIGINT');
  expect([(await done).stdout, child.signalCode]).toEqual(['', 'SIGINT']);
});
