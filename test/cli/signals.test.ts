import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lab } from '../support/lab.js';
import { readCsv } from '../support/program.js';

const HOWS = ['sim my.js', 'run my.js --speed max'];

async function tried(how, answer, flags = '') {
  const mtui = lab();
  const text = `export default { create: (c) => { let n = 0; return (s) => (n++, ${answer}); } }`;
  writeFileSync(mtui.path('my.js'), text);
  const { code, stdout, stderr } = await mtui.run(`${how} --duration 2 --out out.csv ${flags}`);
  expect(code, stderr).toBe(0);
  return { mtui, said: stdout + stderr, rows: readCsv(mtui.path('out.csv')) };
}

test.each(HOWS)('%s: a period is the dt, and the output is held between steps', async (how) => {
  const { rows } = await tried(how, '{ pump: 0.3 + n / 100, signals: { n, dt: c.dt } }', '--period 0.5');
  const at = (t) => rows.find((row) => row.t === t);
  expect([0.1, 0.4, 0.6, 1.6].map((t) => [at(t).n, at(t).dt, at(t).pump])).toEqual(
    [1, 1, 2, 4].map((n) => [n, 0.5, expect.closeTo(0.3 + n / 100, 2)]),
  );
});

test.each(HOWS)('%s: a signal that comes late is recorded from then on', async (how) => {
  const { mtui, rows } = await tried(how, '{ pump: 0.3, signals: s.t > 1 ? { late: 7, n } : { n } }');
  const early = readFileSync(mtui.path('out.csv'), 'utf8').split('\n')[3];
  expect([rows[2].n > 0, early, rows.at(-1).late]).toEqual([true, expect.stringMatching(/,(NaN)?$/), 7]);
});

test.each(HOWS)('%s: an unknown key and too many signals get one notice each', async (how) => {
  const many = 'Object.fromEntries(Array.from({ length: 30 }, (_, i) => ["s" + i, i]))';
  const { said, rows } = await tried(how, `{ pump: 0.3, estimate: 1, signals: ${many} }`);
  const notices = said
    .split('\n')
    .filter((line) => /"estimate", which is not used|more than 16 signals/.test(line));
  expect(new Set(notices.map((line) => line.replace(/.*my /, ''))).size).toBe(2);
  expect([rows[5].s15, rows[5].s16]).toEqual([15, undefined]);
});

test("a signal's name stays text, and takes no column of the rig's", async () => {
  const { mtui } = await tried(
    'sim my.js --save',
    '{ pump: 0.3, signals: { "=1+1": 1, h1: 2, "<b>,x": 3 } }',
  );
  expect(readFileSync(mtui.path('out.csv'), 'utf8').split('\n')[0]).toMatch(/,"?'=1\+1"?,signal_h1,"<b>,x"$/);
  await mtui.json('runs export last out.svg');
  expect(readFileSync(mtui.path('out.svg'), 'utf8')).toContain('&#60;b&#62;,x');
});

test("pid's terms add up to its flow", async () => {
  const mtui = lab();
  await mtui.json('sim pid --duration 300 --out out.csv');
  const { P, I, D, q } = readCsv(mtui.path('out.csv')).at(-2);
  expect((P + I + D) / q).toBeCloseTo(1, 2);
});

test.each(HOWS)('%s: true is a full duty, and too few valves get a notice', async (how) => {
  const { said, rows } = await tried(how, '{ pump: true, valves: [false, true] }');
  expect([rows[5].pump, rows[5].valve2, said]).toEqual([
    expect.closeTo(1, 2),
    expect.closeTo(1, 2),
    expect.stringContaining('2 valve duties for 3 tanks'),
  ]);
});
