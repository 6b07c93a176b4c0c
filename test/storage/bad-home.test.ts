import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lab, processLab, realLab } from '../support/lab.js';
import { isAlive, readCsv, until } from '../support/program.js';

// Root may write anywhere, so these homes are made unwritable by a file where a folder should be.

test('a run that cannot be recorded says so as it begins, and --out is still written whole', async () => {
  const [mtui, good] = [lab(), lab()];
  const command = 'run lqr --speed max --duration 60 --decimation 1 --out out.csv';
  writeFileSync(mtui.path('runs'), '');
  expect(await mtui.run(command)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Warning: The run is not recorded/),
  });
  await good.json(command);
  expect(readFileSync(mtui.path('out.csv'), 'utf8') === readFileSync(good.path('out.csv'), 'utf8')).toBe(
    true,
  );
  expect((await mtui.run('run lqr --detach')).stderr).toContain('not recorded');
  expect((await mtui.run('sim lqr --duration 1 --save --out sim.csv')).code).toBe(1);
  expect(readCsv(mtui.path('sim.csv'))).toHaveLength(11);
});

test('--out has every sample of a run whose disk fails half way', async () => {
  const mtui = lab();
  const { done } = mtui.start('run lqr --duration 3 --out out.csv');
  const { id } = await until(async () => (await mtui.json('runs list')).find(({ samples }) => samples > 0));
  rmSync(mtui.path(`runs/${id}/tail.f64`));
  expect(await done).toMatchObject({ code: 1, stdout: expect.stringContaining('recording is incomplete') });
  expect(readCsv(mtui.path('out.csv')).map(({ t }) => t)).toEqual(
    Array.from({ length: 31 }, (_, i) => i / 10),
  );
});

describe('a fault outlasts an engine that is killed', () => {
  test.each([
    ['in a good home', () => {}],
    ['in a home that cannot be written', (mtui) => writeFileSync(mtui.path('state'), '')],
  ])('%s, and so does its reset', async (_, spoil) => {
    const { device, mtui } = await realLab(processLab);
    spoil(mtui);
    const nextEngine = async () => {
      const { pid } = await mtui.json('status');
      process.kill(pid, 'SIGKILL');
      await until(() => !isAlive(pid));
      return mtui.json('status');
    };
    device.levels = [0.2, 0, 0];
    await until(async () => (await mtui.json('status')).fault);
    device.levels = [0, 0, 0];
    expect((await nextEngine()).fault).toContain('level limit');
    await mtui.json('reset');
    expect((await nextEngine()).fault).toBeNull();
  });
});

test('deleted settings and calibration come back from their spares, with a warning', async () => {
  const mtui = lab();
  await mtui.json('settings level-limit 20cm');
  await mtui.json('set Bias 2000 2100 2200');
  await mtui.json('shutdown');
  rmSync(mtui.path('settings.json'));
  expect((await mtui.run('settings group none')).stderr).toContain('settings.json was missing');
  rmSync(mtui.path('calibration/sim.json'));
  expect((await mtui.run('set ScaleCoeff 1.5e-4 1.5e-4 1.5e-4')).stderr).toContain('sim.json was missing');
  expect([(await mtui.json('settings')).levelLimit, (await mtui.json('get Bias'))[0]]).toEqual([0.2, 2000]);
});

test('the spare is used even where the file cannot be put back', async () => {
  const mtui = lab();
  await mtui.json('settings level-limit 20cm');
  for (const name of ['settings.json', '.settings.lock']) rmSync(mtui.path(name));
  mkdirSync(mtui.path('elsewhere'));
  symlinkSync(mtui.path('elsewhere'), mtui.path('.settings.lock'));
  expect(await mtui.run('settings')).toMatchObject({
    stdout: expect.stringContaining('20.0 cm'),
    stderr: expect.stringContaining('its spare copy is in use'),
  });
});
