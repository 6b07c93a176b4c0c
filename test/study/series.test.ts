import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { LEVELS } from '../support/devices.js';
import { processLab, realLab } from '../support/lab.js';
import { readCsv, until } from '../support/program.js';
import { KEY } from '../support/terminal.js';

const text = (mtui, name) => readFileSync(mtui.path(name), 'utf8');

/** Moves down a form to a field, and types there. Only the cursor shows that a key was handled, as other parts redraw too. */
async function fill(terminal, field, keys) {
  const cursor = () => /││▶(\S+) /.exec(terminal.screen)?.[1];
  for (let at = await until(cursor); at !== field;) {
    terminal.type(KEY.down);
    at = await until(() => cursor() !== at && cursor());
  }
  terminal.type(keys);
}

test('a parallel study gives the same samples as single runs with those seeds', async () => {
  const mtui = processLab();
  const flags = '--plant random --duration 20 --initial 5cm';
  const entries = await mtui.json(`compare pid lqi ${flags} --seed 7 --repeat 3 --out study.csv`);
  expect(entries.map(({ activity, seed }) => `${activity} ${seed}`).join()).toBe(
    'pid 7,pid 8,pid 9,lqi 7,lqi 8,lqi 9',
  );
  // The second is a late run of a host that has made others, and is checked against an engine.
  for (const [controller, seed, round, speed] of [
    ['pid', 7, 1, 'max'],
    ['lqi', 9, 3, 1000],
  ]) {
    await mtui.json(`run ${controller} ${flags} --seed ${seed} --speed ${speed} --out one.csv --yes`);
    expect(text(mtui, `study-${controller}-run${round}.csv`) === text(mtui, 'one.csv')).toBe(true);
  }
  expect(text(mtui, 'study-pid-run1.csv') === text(mtui, 'study-pid-run2.csv')).toBe(false);
});

test('repeats are shown and drawn by their mean and spread', async () => {
  const mtui = processLab();
  const { stdout } = await mtui.run(
    'compare lqr open --plant random --repeat 2 --duration 5 --out spread.svg',
  );
  expect(stdout).toMatch(/^lqr +2 +mean .*\n +sd .*\nopen +2 +mean/m);
  const svg = text(mtui, 'spread.svg');
  // A band for each of two groups, in three tanks and the pump.
  expect(svg.match(/fill-opacity/g)).toHaveLength(8);
  expect(svg).toContain('lqr (2)');
});

test('an interrupted study keeps and reports what it has finished', async () => {
  const mtui = processLab();
  const { child, done } = mtui.start('compare lqr --repeat 2000 --duration 30 --json');
  let progress = '';
  child.stderr.on('data', (chunk) => (progress += chunk));
  await until(() => /2 of 2000 runs done, about [\d:]+ left/.test(progress));
  child.kill('SIGINT');
  const { code, stdout, stderr } = await done;
  const outcomes = JSON.parse(stdout).map(({ outcome }) => outcome);
  // One host may finish two runs while another is still on the first, so any two runs may be the finished ones.
  expect(code).toBe(1);
  expect(outcomes.filter((outcome) => outcome === 'finished').length).toBeGreaterThanOrEqual(2);
  expect(stderr).toContain('The series ended early');
  expect((await mtui.json('runs list')).filter(({ outcome }) => outcome === 'fault')).toEqual([]);
});

test("a class's worth of entries can be compared, and the limits are stated", async () => {
  const mtui = processLab();
  const gains = (count) => Array.from({ length: count }, (_, i) => `${i + 1}e-5`).join(' ');
  expect(await mtui.json(`compare pid --duration 1 --sweep kp ${gains(60)}`)).toHaveLength(60);
  expect((await mtui.run(`compare pid --sweep kp ${gains(201)}`)).stderr).toContain('at most 200');
  expect((await mtui.run('compare pid lqr --repeat 1001')).stderr).toContain('at most 2000');
});

test('the console repeats a run on virtual rigs, and shows and writes its table', async () => {
  const mtui = processLab();
  const terminal = await mtui.openConsole();
  await terminal.see('Enter simulates it', `6${KEY.enter}`);
  await fill(terminal, 'duration', '5');
  await fill(terminal, 'on', KEY.right);
  await terminal.see(/repeat +1/, KEY.down.repeat(4));
  await terminal.see(/lqr +3 +mean/, `3${KEY.enter}`);
  await terminal.see('Score of the upper tank', 't');
  await terminal.see('table.csv', 'e');
  await terminal.see('use a decimal comma', KEY.enter);
  await terminal.see('Wrote', KEY.enter);
  expect(text(mtui, 'table.csv')).toMatch(/^mean,,,lqr,/m);
  await terminal.see('Mean and standard deviation', 'p');
});

describe('a series on a rig', () => {
  const onStandIn = `compare open --flow 2e-5 --on-rig --initial ${LEVELS.join(' ')}`;
  const outcomes = async (mtui) => (await mtui.json('runs list')).map(({ outcome }) => outcome).reverse();
  const inRun = (mtui, run) =>
    until(async () => {
      const status = await mtui.json('status');
      return status.series?.run === run && status.pump > 0 && !status.activity?.filling && status;
    }, 120);

  test('takes its entries in turn, each from the same levels', async () => {
    const mtui = processLab();
    await mtui.json('virtual speed max');
    const { stdout, stderr } = await mtui.run(
      'compare lqr pid --on-rig --repeat 2 --initial 4cm --duration 20 --json',
    );
    expect(JSON.parse(stdout).map(({ activity, outcome }) => `${activity} ${outcome}`)).toEqual(
      ['lqr', 'lqr', 'pid', 'pid'].map((name) => `${name} finished`),
    );
    expect(stderr.match(/Run . of 4: \w+/g).map((line) => line.slice(-3))).toEqual([
      'lqr',
      'pid',
      'lqr',
      'pid',
    ]);
    for (const { id } of JSON.parse(stdout)) {
      const { fill } = await mtui.json(`runs show ${id}`);
      expect(Math.max(...fill.levels.map((level) => Math.abs(level - 0.04)))).toBeLessThan(0.003);
    }
  });

  test('is checked whole before any water moves', async () => {
    const { device, mtui } = await realLab();
    const { code, stderr } = await mtui.run([
      'compare',
      'lqr',
      'mpc limit=0.5',
      '--on-rig',
      '--setpoint',
      '8cm',
    ]);
    expect([code, stderr, device.requests]).toEqual([2, expect.stringContaining('mpc limit=0.5: '), []]);
  });

  test('that is detached shows its progress, ends at a stop, and keeps what it has finished', async () => {
    const { device, mtui } = await realLab();
    const started = await mtui.json(`${onStandIn} --repeat 9 --duration 6 --detach`);
    expect(started).toMatchObject({ outcome: 'running', runs: 9 });
    const { series } = await until(async () => {
      const status = await mtui.json('status');
      return status.series?.run >= 2 && status;
    }, 120);
    expect(series.secondsLeft).toBeGreaterThan((9 - series.run) * 6);
    await mtui.json('stop');
    await mtui.json('test --quick');
    const kept = (await mtui.json('runs table')).rows.map(({ outcome }) => outcome);
    expect([kept[0], kept.length < 9, device.pump()]).toEqual(['finished', true, 0]);
  });

  test('ends at a fault, and says what is left', async () => {
    const { device, mtui } = await realLab();
    const { done } = mtui.start(`${onStandIn} --repeat 3 --duration 600`);
    await inRun(mtui, 1);
    device.levels = [0.29, 0.05, 0.02];
    const { code, stderr } = await done;
    expect([code, stderr]).toEqual([1, expect.stringContaining('with 2 runs still to make')]);
    expect([await outcomes(mtui), device.pump()]).toEqual([['fault'], 0]);
  });

  test('can be started and stopped in the console', async () => {
    const mtui = processLab();
    const terminal = await mtui.openConsole();
    await terminal.see('Enter simulates it', `6${KEY.enter}`);
    await fill(terminal, 'on', KEY.left);
    await terminal.see(/repeat +1/, '');
    await terminal.see('Make 2 runs on this rig?', `${KEY.down}2${KEY.enter}`);
    await terminal.see('Series: Run 1 of 2', KEY.enter);
    await terminal.see('IDLE', ' ');
    await until(async () => (await outcomes(mtui)).join() === 'stopped');
    expect((await mtui.json('status')).series).toBeUndefined();
  });
});

test('a series on one virtual rig at full speed is filled to its initial levels before each run', async () => {
  const mtui = processLab();
  await mtui.json('compare lqr --on-rig --speed max --repeat 2 --initial 3cm --duration 20 --out run.csv');
  for (const round of [1, 2])
    expect(readCsv(mtui.path(`run-lqr-run${round}.csv`))[0].h1_smooth).toBeCloseTo(0.03, 2);
});
