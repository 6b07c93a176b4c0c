import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lab } from '../support/lab.js';
import { readCsv } from '../support/program.js';

const UPPER = '--tank 1 --setpoint 12cm';

test.each([
  [1, 15],
  [2, 15],
  [3, 15],
  [5, 15],
  [1, 8],
])("autotune is within 20 % of the model's Ku and Tu, with seed %s at %s cm", async (seed, cm) => {
  const mtui = lab();
  const [found, model] = [
    await mtui.json(`autotune --speed max --seed ${seed} --setpoint ${cm}cm`),
    await mtui.json(`design pid --setpoint ${cm}cm`),
  ];
  expect(Math.abs(found.Ku / model.Ku - 1)).toBeLessThan(0.2);
  expect(Math.abs(found.Tu / model.Tu - 1)).toBeLessThan(0.2);
});

test('autotune says when the level limit has distorted its result', async () => {
  const mtui = lab();
  expect((await mtui.json('autotune --speed max --tank 1 --setpoint 10cm')).wasLimited).toBe(false);
  await mtui.json('settings level-limit 20cm');
  expect((await mtui.run('autotune --speed max')).stdout).toContain('so Ku may be too high');
});

test('autotune that finds nothing says what it needs, and draws no empty panel', async () => {
  const mtui = lab();
  expect(await mtui.run('autotune --speed max --duration 30 --out relay.svg')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Ku and Tu were not found\. The time ran out\..*longer --duration/),
  });
  const figure = readFileSync(mtui.path('relay.svg'), 'utf8');
  expect([figure.includes('>cycles<'), figure.includes('>centre<')]).toEqual([true, false]);
});

test('without feedforward a P controller has the offset that its gain gives', async () => {
  const mtui = lab();
  const level = async (more) => (await mtui.json(`sim pid ${UPPER} --param kp=1e-3 ki=0 ${more}`)).final[0];
  const offset = await level('feedforward=off');
  expect([await level(''), 1e-3 * (0.12 - offset)]).toEqual([
    expect.closeTo(0.12, 4),
    expect.closeTo(1.0057e-4 * Math.sqrt(offset), 8),
  ]);
});

test('without anti-windup it overshoots more', async () => {
  const tuning = 'pid kp=3e-3 Ti=8';
  const [kept, wound] = await lab().json([
    'compare',
    tuning,
    `${tuning} antiwindup=off`,
    ...UPPER.split(' '),
  ]);
  expect(wound.metrics.overshoot).toBeGreaterThan(1.3 * kept.metrics.overshoot);
});

test('a loop that only the rig makes unstable is called so, and does oscillate there', async () => {
  const mtui = lab();
  const tuning = `${UPPER} --param kp=0.02 ki=1e-5`;
  const [design, sim] = [await mtui.run(`design pid ${tuning}`), await mtui.run(`sim pid ${tuning}`)];
  expect([design.stdout, sim.stderr]).toEqual([
    expect.stringContaining('UNSTABLE'),
    expect.stringContaining('is unstable'),
  ]);
  expect((await mtui.run(`sim pid ${UPPER}`)).stderr).toBe('');
  expect((await mtui.json(`run pid ${tuning} --speed max --duration 120`)).metrics.travel).toBeGreaterThan(
    10,
  );
});

test.each(['cascade', 'state'])('%s settles on the virtual rig', async (name) => {
  const { outcome, metrics } = await lab().json(`run ${name} --speed max --duration 900`);
  expect([outcome, metrics.settlingTime > 0, Math.abs(metrics.steadyError) < 0.002]).toEqual([
    'finished',
    true,
    true,
  ]);
});

test.each(['sim lqi', 'run lqi --speed max'])(
  '%s follows a schedule, with metrics for each step',
  async (how) => {
    const mtui = lab();
    writeFileSync(mtui.path('plan.csv'), 't,setpoint (cm),hand1\n0,8,1\n200,12,1\n400,12,0.7\n');
    const { steps, final } = await mtui.json(`${how} --tank 1 --schedule plan.csv --duration 700`);
    expect(steps.map(({ t, setpoint }) => [t, setpoint[0]])).toEqual([
      [0, 0.08],
      [200, 0.12],
      [400, 0.12],
    ]);
    const { largestDeviation, recoveryTime } = steps[2].metrics;
    expect([steps[1].metrics.settlingTime > 0, largestDeviation > 0.003, recoveryTime > 0]).toEqual([
      true,
      true,
      true,
    ]);
    // The same level behind a valve that is 70 % open passes on 70 % of the flow.
    expect(final[1]).toBeCloseTo(0.49 * steps[1].setpoint[1], 2);
  },
);

test.each([
  ['t,setpoint\n0,0.1\n100,0.3\n', 'step at 100 s cannot be held'],
  ['t,setpoint,hand1\n0,0.15,1\n100,0.15,0.3\n', 'step at 100 s cannot be held'],
  ['t,setpoint4\n0,0.1\n', 'only 3 tanks'],
])('a schedule that cannot be kept starts nothing (%#)', async (table, message) => {
  const mtui = lab();
  writeFileSync(mtui.path('plan.csv'), table);
  expect(await mtui.run('run lqi --schedule plan.csv')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
  expect(await mtui.json('runs list')).toEqual([]);
});

test("a noisy run's integrals can be worked out again from its export", async () => {
  const mtui = lab();
  const flags = '--speed max --initial 5cm 5cm 5cm --duration 100 --decimation 1 --out run.csv';
  const { metrics } = await mtui.json(`run pid ${UPPER} ${flags}`);
  const rows = readCsv(mtui.path('run.csv'));
  const integral = (term) =>
    rows.reduce((sum, row) => sum + 0.01 * term(Math.abs(row.h1_smooth - 0.12), row.t), 0);
  expect(rows[0].h3_smooth).toBeCloseTo(0.05, 2);
  const ratios = [
    metrics.iae / integral((e) => e),
    metrics.ise / integral((e) => e * e),
    metrics.itae / integral((e, t) => t * e),
  ];
  expect(ratios).toEqual([1, 1, 1].map((one) => expect.closeTo(one, 2)));
});

test('a sweep is a table and a figure, and on a plant it runs on the virtual rig', async () => {
  const mtui = lab();
  const sweep = `compare pid ${UPPER} --sweep kp 2e-4 2e-3 --duration 60`;
  const [slow, quick] = await mtui.json(`${sweep} --out sweep.svg`);
  expect([slow.params.kp, quick.params.kp, quick.metrics.iae < slow.metrics.iae]).toEqual([2e-4, 2e-3, true]);
  expect(readFileSync(mtui.path('sweep.svg'), 'utf8')).toContain('pid kp=2e-3');
  const [, weak] = await mtui.json(`${sweep} --fault pump-weak=50%`);
  expect(weak.metrics.iae).toBeGreaterThan(1.3 * quick.metrics.iae);
});

test('fit step finds the time constant and the gain that the model predicts', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('in.csv'), 't,flow\n0,3.5e-5\n50,3.5e-5\n50.01,3.6e-5\n');
  const start = (3.5e-5 / 1.0057e-4) ** 2;
  await mtui.json(`sim open --param table=in.csv --initial ${start} 0.1 0.1 --duration 500 --out step.csv`);
  const fit = await mtui.json('fit step step.csv --tank 1');
  const gain = (2 * 3.55e-5) / 1.0057e-4 ** 2;
  expect([fit.gain / gain, fit.timeConstant / (gain * 0.25 * 0.035)]).toEqual([
    expect.closeTo(1, 1),
    expect.closeTo(1, 1),
  ]);
});

test('a fuzzy controller says when no rule fires', async () => {
  const mtui = lab();
  const system = `[System]\nName='gap'\nType='mamdani'\nNumInputs=3\nNumOutputs=1\nNumRules=1\nAndMethod='min'\nOrMethod='max'
ImpMethod='min'\nAggMethod='max'\nDefuzzMethod='centroid'\n`;
  const variable = (section, range, corners) =>
    `[${section}]\nName='${section}'\nRange=[${range}]\nNumMFs=1\nMF1='near':'trimf',[${corners}]\n`;
  const inputs = [1, 2, 3].map((i) => variable(`Input${i}`, '-0.3 0.3', '-0.01 0 0.01'));
  writeFileSync(
    mtui.path('gap.fis'),
    [
      system,
      ...inputs,
      variable('Output1', '-1e-5 1e-5', '-1e-5 0 1e-5'),
      '[Rules]\n1 1 1, 1 (1) : 1\n',
    ].join('\n'),
  );
  expect((await mtui.json('sim gap.fis --duration 30')).notices).toEqual([expect.stringMatching(/no rule/i)]);
  expect((await mtui.json('sim fuzzy')).notices).toEqual([]);
});

test('a rule allows for the period, in the design and in the run', async () => {
  const mtui = lab();
  const tuning = `pid ${UPPER} --period 5 --param rule=ziegler-nichols-pi filter=0.5`;
  const design = await mtui.json(`design ${tuning}`);
  const byMargin = await mtui.json(`design pid ${UPPER} --period 5 --param kp=1e-3 ki=0 kd=0`);
  expect([design.stable, design.Ku]).toEqual([true, expect.closeTo(1e-3 * byMargin.gainMargin, 6)]);
  for (const how of ['sim', 'run --speed max'])
    expect((await mtui.json(`${how} ${tuning} --duration 10`)).params.kp).toBe(design.kp);
});

test("a typed time leaves the rule's other time, unless kp is typed too", async () => {
  const mtui = lab();
  const Td = async (more) => (await mtui.json(`design pid --rule simc ${more}`)).Td;
  expect([await Td('--param Ti=300'), await Td('--param Ti=300 kp=1e-4')]).toEqual([
    expect.closeTo(await Td(''), 6),
    0,
  ]);
});

test.each([['1 1 1', '1 1 10'], ['[1, 1, 1];[1, 1, 10]']])(
  'a sweep takes lists as its values: %s',
  async (...values) => {
    const runs = await lab().json(['compare', 'lqr', '--duration', '5', '--sweep', 'q', ...values]);
    expect(runs.map(({ params }) => params.q)).toEqual([
      [1, 1, 1],
      [1, 1, 10],
    ]);
  },
);

test('compare keeps the end of a long name, and says which tank counts', async () => {
  const words = [
    'pid feedforward=off antiwindup=off',
    'lqr',
    '--duration',
    '5',
    '--sweep',
    'kp',
    '2e-4',
    '4e-4',
  ];
  const { stdout } = await lab().run(['compare', ...words]);
  expect(stdout).toMatch(/Score of the lower tank.*kp=2e-4 .*kp=4e-4 /s);
});

test('what a schedule leaves unused is said', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('plan.csv'), 't,setpoint,hnad1\n0,0.1,1\n5,0.1,0.5\n');
  const { stderr } = await mtui.run('sim pid --schedule plan.csv --setpoint 20cm --duration 10');
  expect(stderr).toMatch(/Not used: hnad1.*--setpoint is not used/s);
});

test('fit step finds a step in a noisy flow', async () => {
  const mtui = lab();
  const rows = Array.from({ length: 400 }, (_, t) => [
    t,
    (t < 50 ? 30e-6 : 35e-6) + 3e-7 * Math.sin(t * t),
    0.09 + 0.03 * (1 - Math.exp(-Math.max(0, t - 50) / 60)),
  ]);
  writeFileSync(mtui.path('step.csv'), ['t,flow,h1', ...rows].join('\n'));
  expect(await mtui.json('fit step step.csv --tank 1')).toMatchObject({
    at: 50,
    timeConstant: expect.closeTo(60, 0),
  });
});
