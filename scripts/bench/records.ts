import { cpSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isAlive } from '../../test/support/program.js';
import { KEY } from '../../test/support/terminal.js';
import { inHome, milliseconds, peakMegabytes, report } from './tools.js';

async function timeAndMemory(mtui, command) {
  const { child, done } = mtui.start(command);
  let peak = 0;
  const took = await milliseconds(async () => {
    for (; isAlive(child.pid); await sleep(20)) peak = Math.max(peak, peakMegabytes(child.pid));
  });
  if ((await done).code !== 0) throw new Error(`mtui ${command} failed`);
  return `${(took / 1000).toFixed(1)} s, ${peak.toFixed(0)} MB`;
}

async function recordings(mtui) {
  await mtui.json('run lqi --plant manual-fuzzy --speed max');
  report('mtui fit model, on a run of 600 s', await timeAndMemory(mtui, 'fit model last'));
  await mtui.json('run lqr --speed max --duration 10000 --decimation 1 --out million.csv');
  report('Importing a million rows of an export', await timeAndMemory(mtui, 'runs import million.csv'));
}

export async function records() {
  await inHome(recordings);
  return inHome(async (mtui) => {
    const { id, samples } = await mtui.json('run lqr --speed max --duration 8h --decimation 1');
    const terminal = mtui.console();
    await terminal.see('Menu');
    await terminal.see(id, '7');
    report(
      `Opening an 8-hour run (${samples} samples) in the console`,
      `${(await milliseconds(() => terminal.see('14400.00 s', KEY.enter))).toFixed(0)} ms`,
    );

    for (const file of ['run.csv', 'run.json', 'run.mat', 'run.png']) {
      report(`Exporting it as ${file.slice(3)}`, await timeAndMemory(mtui, `runs export ${id} ${file}`));
      rmSync(mtui.path(file));
    }

    await mtui.json(`runs delete ${id} --yes`);
    const small = await mtui.json('run lqr --speed max --duration 10');
    for (let i = 1; i < 1000; i++)
      cpSync(mtui.path(`runs/${small.id}`), mtui.path(`runs/copy-${i}`), { recursive: true });
    await terminal.see('Menu', '1');
    const inConsole = await milliseconds(() => terminal.see('1 of 1000', '7'));
    report(
      'A list of 1,000 runs',
      `${inConsole.toFixed(0)} ms in the console, ${(await milliseconds(() => mtui.run('runs list'))).toFixed(0)} ms as a command`,
    );
  });
}
