import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { processLab } from '../support/lab.js';
import { childrenOf, isAlive, readCsv, until } from '../support/program.js';

function withScript(step, top = '') {
  const mtui = processLab();
  writeFileSync(
    mtui.path('my.js'),
    `${top}; export default { create: () => ({ t, levels }) => { ${step}; return { pump: levels[0] < 0.02 ? 0.8 : 0 }; } }`,
  );
  return mtui;
}

test.each(['pid', 'my.js'])('%s gives the same samples without an engine as in one', async (controller) => {
  const mtui = withScript('');
  const run = `run ${controller} --plant random --seed 5 --duration 12 --decimation 1`;
  const fast = await mtui.json(`${run} --speed max --out fast.csv`);
  const paced = await mtui.json(`${run} --speed 1000 --out paced.csv`);
  const [fastText, pacedText] = ['fast.csv', 'paced.csv'].map((name) =>
    readFileSync(mtui.path(name), 'utf8'),
  );
  expect(fastText === pacedText).toBe(true);
  expect([fast.samples, fast.score]).toEqual([1201, paced.score]);
});

test('a script runs in a host, and what it prints is shown and kept with its time', async () => {
  const mtui = withScript('if (t === 2) console.log(process.title)');
  const { stdout, stderr } = await mtui.run('run my.js --speed max --duration 3 --json');
  expect([stderr, JSON.parse(stdout).outcome]).toEqual(['mtui host\n', 'finished']);
  expect((await mtui.json('runs show last')).events).toContainEqual({
    t: 2,
    kind: 'print',
    text: 'mtui host',
  });
});

test('an endless loop ends the run as a fault, with its samples up to there', async () => {
  const mtui = withScript('while (t >= 1.5);');
  const { reason } = await mtui.json('run my.js --speed max --out out.csv', 1);
  expect(reason).toBe(
    'Controller "my" failed at 1.50 s: it did not return within 2 s. Look for an endless loop in it.',
  );
  expect(readCsv(mtui.path('out.csv')).at(-1)).toMatchObject({ t: 1.5, pump: 0 });
});

test.each([
  ['kills its process', "process.kill(process.pid, 'SIGKILL')", 'its process was ended by SIGKILL'],
  ['blocks', "require('child_process').execSync('sleep 100')", 'it did not return within 7 s'],
])('a script that %s leaves a fault that says so', async (_, step, cause) => {
  const mtui = withScript(`if (t === 1) ${step}`);
  expect((await mtui.json('run my.js --speed max', 1)).reason).toContain(cause);
  expect(await mtui.json('runs list')).toMatchObject([
    { outcome: 'fault', reason: expect.stringContaining(cause) },
  ]);
});

test('Ctrl+C stops the run, keeps it, and leaves no process', async () => {
  const mtui = withScript("if (t === 1) require('fs').writeFileSync('mark', '')");
  const { child, done } = mtui.start('run my.js --speed max --duration 100h --json');
  await until(() => existsSync(mtui.path('mark')));
  const hosts = childrenOf(child.pid);
  child.kill('SIGINT');
  const { code, stdout } = await done;
  expect([code, JSON.parse(stdout).outcome, hosts.length > 0]).toEqual([1, 'stopped', true]);
  await until(() => !hosts.some(isAlive));
});
