import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { udpPeer } from '../support/devices.js';
import { lab, processLab } from '../support/lab.js';
import { readCsv, ROOT, until } from '../support/program.js';
import { readRecording } from '../support/recordings.js';

test('design lqr gives the equilibrium, A, B, K and poles', async () => {
  const design = await lab().json('design lqr --flow 3.7958e-5');
  expect(design.K.map((gain) => gain.toPrecision(6))).toEqual([
    '0.000198330',
    '0.0000763134',
    '0.0000496339',
  ]);
  expect(Object.keys(design).slice(0, 6)).toEqual(['levels', 'flow', 'A', 'B', 'K', 'poles']);
});

test('run lqr settles on the virtual rig, the same for the same seed, and writes a plain CSV', async () => {
  const mtui = lab();
  const result = await mtui.json('run lqr --speed max --seed 3 --out a.csv');
  expect(result).toMatchObject({ outcome: 'finished', timing: { ticks: 60_001, missed: 0 } });
  expect(result.final[2]).toBeCloseTo(0.15, 2);
  await mtui.json('run lqr --speed max --seed 3 --out b.csv');
  const text = readFileSync(mtui.path('a.csv'), 'utf8');
  expect(text === readFileSync(mtui.path('b.csv'), 'utf8')).toBe(true);
  expect(text).toMatch(/^t,h1,h2,h3,q,pump,valve1,valve2,valve3,.*\n0,[-\d.,e\n]+$/);
  expect(readCsv(mtui.path('a.csv')).at(-1).t).toBe(600);
});

test('a rig of five tanks works end to end', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('five.json'), JSON.stringify({ tanks: [{}, {}, {}, { shape: 'wedge' }, {}] }));
  expect((await mtui.json('run lqi --plant five.json --speed max --duration 20min')).final[4]).toBeCloseTo(
    0.15,
    2,
  );
});

test('a run on the shared virtual rig, changed on the way, repeats with identical samples', async () => {
  const mtui = lab();
  await mtui.json('virtual speed 10');
  await mtui.json('set Pump 0.5');
  await mtui.json('stop');
  const { id } = await mtui.json('run mpc --detach --decimation 1');
  await mtui.json('tune --setpoint 12cm');
  await mtui.json('virtual hand-valves open 50% open');
  await until(async () => (await mtui.json('status')).activity.elapsed > 1.1);
  await mtui.json('stop');
  await until(async () => (await mtui.json(`runs show ${id}`)).outcome === 'stopped');
  await mtui.json(`runs export ${id} first.csv`);
  await mtui.json(`runs repeat ${id} --out again.csv`, 1);
  expect(readCsv(mtui.path('first.csv')).length).toBeGreaterThan(100);
  // The smoothed levels remember what came before the run.
  const rows = (name) =>
    readCsv(mtui.path(name)).map((row) => Object.entries(row).filter(([key]) => !key.endsWith('_smooth')));
  expect(rows('again.csv')).toEqual(rows('first.csv'));
});

test('a run goes out in every format, and nothing is overwritten unasked', async () => {
  const mtui = processLab();
  const { id } = await mtui.json(['sim', 'lqr', '--duration', '20', '--save', '--name', '=cmd()\x1b[2J']);
  for (const file of ['a.csv', 'a.json', 'a.mat', 'b.csv --decimal-comma'])
    await mtui.json(`runs export last ${file}`);
  const columns = (name) =>
    readRecording(mtui.path(name)).map(({ name: heading, values }) => [heading, values]);
  expect(columns('a.mat')).toEqual(columns('a.csv'));
  expect(columns('b.csv')).toEqual(columns('a.csv'));
  const exported = JSON.parse(readFileSync(mtui.path('a.json'), 'utf8'));
  expect(exported.rows.map(([t]) => t)).toEqual(columns('a.csv')[0][1]);

  await mtui.json(`runs plot ${id} last a.png`);
  expect(readFileSync(mtui.path('a.png')).toString('latin1', 1, 4)).toBe('PNG');
  expect(await mtui.run('sim lqr --out a.csv')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('exists already'),
  });
  expect(readCsv(mtui.path('a.csv'))).toHaveLength(201);
  const { stdout } = await mtui.run('runs show last');
  expect([stdout.includes('\x1b'), /[\u2801-\u28ff]/.test(stdout)]).toEqual([false, true]);
  expect((await mtui.run('runs delete last')).code).toBe(2);
  await mtui.json('runs delete last --yes');
  expect(await mtui.json('runs list')).toEqual([]);
});

test('compare gives each controller its own parameters', async () => {
  const results = await lab().json('compare lqr pid --duration 10 --param lqr.r=1e6 kp=1e-4 filter=1');
  expect(results).toMatchObject([{ params: { r: 1e6, filter: 1 } }, { params: { kp: 1e-4, filter: 1 } }]);
});

test('lists may come before the controller, and a swinging relay has not settled', async () => {
  const result = await lab().json(
    'sim --setpoint 10 cm --tank 1 --initial 0.1 0 0 --param low=0 filter=0 relay',
  );
  expect(result).toMatchObject({ activity: 'relay', metrics: { settlingTime: null } });
});

test('low tanks lower the level limit', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('low.json'), JSON.stringify({ tanks: [{ height: 0.1 }] }));
  expect(
    (await mtui.json('run open --flow 1e-4 --plant low.json --model low.json --speed max', 1)).reason,
  ).toContain('limit of 8.5 cm');
  expect(await mtui.run('calibration import low.json')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('has 1 tank, and this rig has had 3'),
  });
});

test('open plays a schedule from a table', async () => {
  const mtui = lab();
  writeFileSync(mtui.path('plan.csv'), 'time [s];pump [%];valve1\n0;50;0\n5;0;0,75\n');
  await mtui.json('sim open --param table=plan.csv --duration 10 --decimation 500 --out out.csv');
  expect(readCsv(mtui.path('out.csv')).map(({ pump, valve1 }) => [pump, valve1])).toEqual([
    [0.5, 0],
    [0, 0.75],
    [0, 0.75],
  ]);
});

test('an exported fuzzy system evaluates for inputs and for a table', async () => {
  const mtui = lab();
  await mtui.json('fis export my.fis');
  writeFileSync(mtui.path('points.txt'), 'a b c\n0 0 0\n-0.2 -0.2 -0.2\n');
  const [output] = await mtui.json('fis eval my.fis --input -0.2 -0,2 -2e-1');
  expect(output).toBeCloseTo(2.69e-5, 7);
  expect(await mtui.json('fis eval my.fis --table points.txt')).toEqual([[expect.closeTo(0, 12)], [output]]);
});

describe("a user's controller", () => {
  const file = (step) =>
    `const helper = (x: number): number => x;\nexport default {\n  create() {\n    return ({ t }) => {\n      console.log(t);\n      ${step}\n      return { pump: helper(0.3) };\n    };\n  },\n};\n`;

  test('works from the template, and its source is recorded', async () => {
    const mtui = lab();
    await mtui.json('new controller my.ts');
    expect((await mtui.json('sim my.ts --param kp=6e-4')).metrics.settlingTime).toBeLessThan(600);
    expect(await mtui.json('run my.ts --speed max --duration 60')).toMatchObject({
      outcome: 'finished',
      activity: 'my',
    });
    expect((await mtui.json('runs show last')).spec.controller.text).toBe(
      readFileSync(mtui.path('my.ts'), 'utf8'),
    );
  });

  test.each(readdirSync(join(ROOT, 'examples')))('the example %s holds its level', async (name) => {
    const { metrics } = await lab().json([
      'sim',
      join(ROOT, 'examples', name),
      '--setpoint',
      '12cm',
      '--tank',
      '1',
    ]);
    expect(Math.abs(metrics.steadyError)).toBeLessThan(0.001);
  });

  test.each([
    ["if (t > 1) throw new Error('oops');", 'my.ts, line 6: oops'],
    ['if (t > 1) return { flow: 0 / 0 };', 'flow must be a finite number, not NaN'],
    ['if (t > 1) return 5;', 'by that name. It returned 5'],
    ['if (t > 1) return { pump: 0, valve: [1] };', 'go in "valves"'],
    ['while (t > 1);', 'did not return'],
  ])('that does "%s" ends sim and run as a fault', async (step, reason) => {
    const mtui = lab();
    writeFileSync(mtui.path('my.ts'), file(step));
    for (const command of ['sim my.ts', 'run my.ts --speed max']) {
      expect(await mtui.json(command, 1)).toMatchObject({
        outcome: 'fault',
        reason: expect.stringContaining(reason),
      });
    }
    await mtui.json('runs export last run.csv');
    expect(
      readCsv(mtui.path('run.csv'))
        .slice(-2)
        .map(({ pump }) => pump > 0),
    ).toEqual([true, false]);
  });

  test.each([
    [file('const = 1;'), 'my.ts, line 6'],
    ['export default { create: () => async () => ({ pump: 0 }) }', 'cannot be async'],
    ['export default 5', 'export default'],
    ['export default { create() { while (true); } }', 'did not return'],
  ])('that cannot be loaded is bad input', async (text, hint) => {
    const mtui = lab();
    writeFileSync(mtui.path('my.ts'), text);
    expect(await mtui.run('sim my.ts')).toMatchObject({ code: 2, stderr: expect.stringContaining(hint) });
  });

  test('cannot end a command unseen, nor take the engine down from a timer', async () => {
    const mtui = lab();
    writeFileSync(mtui.path('exit.ts'), file("process.stdout.write('x'); process.exit(0);"));
    expect((await mtui.json('sim exit.ts', 1)).reason).toContain(
      'line 6: a controller may not call process.exit',
    );
    writeFileSync(
      mtui.path('timer.ts'),
      file("if (t === 0) setTimeout(() => { throw new Error('late'); });"),
    );
    expect((await mtui.json('run timer.ts', 1)).reason).toContain('outside the tick: late');
    expect((await mtui.json('sim timer.ts --duration 1h', 1)).reason).toContain('outside the tick: late');
  });

  test('is tried on the model before it gets near a real rig', async () => {
    const device = await udpPeer('plain');
    onTestFinished(device.close);
    const mtui = lab(device);
    writeFileSync(mtui.path('my.ts'), file("if (t > 5) throw new Error('oops');"));
    expect(await mtui.run('run my.ts')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('failed a trial on the model'),
    });
    expect(device.requests.flat().some(Boolean)).toBe(false);
  });
});
