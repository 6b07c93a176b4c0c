import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { lab, processLab } from '../support/lab.js';
import { isAlive, ROOT, until } from '../support/program.js';

test('without a terminal, mtui prints the status', async () => {
  const mtui = lab();
  expect((await mtui.run([])).stdout).toMatch(/virtual rig[^]*idle/);
  expect(await mtui.json('status')).toMatchObject({
    rig: 'sim',
    state: 'idle',
    pump: 0,
    valves: [0, 0, 0],
    safetyAlert: 0,
    fault: null,
    pid: expect.any(Number),
  });
});

test("set and get follow the manual's listing, and stop zeroes it", async () => {
  const mtui = lab();
  await mtui.json('set Pump 1');
  await mtui.json('set valve 1 1 0 0 0');
  expect((await mtui.run('get PWM')).stdout).toBe('4095 0 4095 4095 0 0\n');
  expect((await mtui.json('status')).state).toBe('manual');
  await mtui.json('set PWM 0 0 0 0 4095');
  expect(await mtui.json('get Valve')).toEqual([0, 0, 0, 0, 1]);
  await mtui.json('stop');
  expect(await mtui.json('get pwm')).toEqual([0, 0, 0, 0, 0, 0]);
});

test('outputs go to zero when their time is up', async () => {
  const mtui = lab();
  expect(await mtui.json('set Pump 40% --for 0,5')).toBe(0.4);
  await until(async () => (await mtui.json('runs list'))[0].outcome === 'finished');
  expect(await mtui.json('get Pump')).toBe(0);
});

test('Bias and ScaleCoeff outlast the engine, and give the levels', async () => {
  const mtui = lab();
  await mtui.json('set Bias 2000 2100 2200 0 0');
  const { pid } = await mtui.json('status');
  await mtui.json('shutdown');
  await until(() => !isAlive(pid));
  const { Bias, ScaleCoeff, Frequency, Level } = await mtui.json('get');
  expect(Bias).toEqual([2000, 2100, 2200, 0, 0]);
  expect(Level[0]).toBe(ScaleCoeff[0] * (Frequency[0] - 2000));
});

test('a detached run goes on, can be tuned, and keeps others out', async () => {
  const mtui = lab();
  const { id } = await mtui.json('run lqr --detach');
  expect(await mtui.json('tune --setpoint 10cm --param r=1e7')).toMatchObject({
    setpoint: [expect.any(Number), expect.any(Number), 0.1],
    params: { r: 1e7 },
  });
  expect(await mtui.run('run pid')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('is running controller "lqr"'),
  });
  await mtui.json('stop');
  await until(async () => (await mtui.json(`runs show ${id}`)).outcome === 'stopped');
  expect((await mtui.json('log')).map(({ kind }) => kind)).toEqual(['start', 'change', 'end']);
});

test('a fault latches until reset', async () => {
  const mtui = lab();
  await mtui.json('virtual speed 20');
  await mtui.json('virtual hand-valves shut open open');
  await mtui.json('set Pump 1');
  await until(async () => (await mtui.json('status')).state === 'fault');
  expect((await mtui.run('run lqr')).code).toBe(1);
  await mtui.json('reset');
  expect(await mtui.json('status')).toMatchObject({ state: 'idle', overfull: true });
});

test('clients that start at once share one engine', async () => {
  const mtui = processLab();
  const statuses = await Promise.all(Array.from({ length: 6 }, () => mtui.json('status')));
  expect(new Set(statuses.map(({ pid }) => pid)).size).toBe(1);
});

test('the basic tests give a report and an exit status for cron', async () => {
  const mtui = lab();
  expect(await mtui.json('test --yes --speed max')).toMatchObject({ passed: true });
  const { checks } = await mtui.json('test --yes --speed max --fault valve2-stuck', 1);
  expect(checks.filter(({ passed }) => !passed)).toMatchObject([
    { name: 'valve 2', detail: expect.stringContaining('stuck') },
  ]);
  expect((await mtui.run('runs show last')).stdout).toContain('FAIL  valve 2');
  expect((await mtui.json('doctor')).passed).toBe(true);
});

test('a saved rig can be the default', async () => {
  const mtui = lab();
  await mtui.json('rigs add lab udp://127.0.0.1:7070 --default');
  expect((await mtui.json('settings')).rig).toBe('udp://127.0.0.1:7070');
  await mtui.json('rigs remove lab');
  expect((await mtui.json('settings')).rig).toBe('sim');
});

test('a program drives the rig through the exported Tank, and lets go when it ends', async () => {
  const mtui = lab();
  const program = `import { openTank, Tank } from '${pathToFileURL(join(ROOT, 'dist/index.js'))}';
    const tank = await openTank({ home: process.argv[2] });
    await tank.set('Pump', 1);
    const refusal = await tank.set('Pump', NaN).catch((error) => error.message);
    console.log(JSON.stringify([tank instanceof Tank, await tank.get('PWM'), refusal]));
    tank.close();`;
  writeFileSync(mtui.path('program.mjs'), program);
  const printed = execFileSync(process.execPath, [mtui.path('program.mjs'), mtui.home], { encoding: 'utf8' });
  expect(JSON.parse(printed)).toEqual([true, [4095, 0, 0, 0, 0, 0], expect.stringContaining('finite')]);
  expect(await mtui.json('get Pump')).toBe(0);
});
