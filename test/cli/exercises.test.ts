import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lab, processLab } from '../support/lab.js';
import { ROOT } from '../support/program.js';

const [, ...EXERCISES] = readFileSync(join(ROOT, 'docs/exercises.md'), 'utf8').split('\n## ');
/** What each is there to show. */
const LESSONS = [
  /gain, m per m³\/s +(6[4-9]|7[0-6])\d\d +7\d{3}[^]*gain +7217/,
  /time constants +25\.\d+ s[^]*time constants +77\.\d+ s/,
  /kp=5e-4 .*-5\d\.\d mm[^]*kp=4e-3 .* -8\.\d mm/,
  /Ti=8 .* 2\.5 mm[^]*antiwindup=off .* 40\.1 mm/,
  /is unstable[^]*UNSTABLE/,
  /Ku = 0\.0010\d+ m²\/s +Tu = 21\d s[^]*Ti=108 Td=27 .* 2\.6 mm[^]*Ti=475 Td=34 .* 0\.1 mm/,
  /pid .* 3\.53 [^]*cascade .* 0\.33 /,
  /requested poles +-0.05 +-0.04 +-0.03/,
  /alpha +0\.5 +0\.(49|50)/,
  /middle tank leaks/,
  /against the moving setpoint[^]*Ti=60 .* 2\.69 [^]*Ti=30 .* 0\.65 /,
  /300 s +4\d{3} [^]*30 s +5[45]\d/,
  /period=8 +7\.2 s[^]*period=20 +- [^]*UNSTABLE/,
  /rose above the level limit[^]*uses its estimate/,
];
/** Its first run is meant to trip the level limit. */
const TRIPS = /^run pid .*sensor1 hold/;
/** Between them, these exercises take `run`, `fit`, `design`, `compare` and their figures through the bundles in dist. */
const ON_BUILT_PROGRAM = [1, 3];

const block = (text, kind) => new RegExp(`\`\`\`${kind}\\n([^\`]*)\`\`\``).exec(text)?.[1];
const wordsOf = (line) => line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));

test.each(LESSONS.map((lesson, i) => [i + 1, lesson]))(
  'exercise %s runs as printed',
  async (number, lesson) => {
    const [mtui, text] = [ON_BUILT_PROGRAM.includes(number) ? processLab() : lab(), EXERCISES[number - 1]];
    cpSync(join(ROOT, 'examples/fault-tolerant.mjs'), mtui.path('fault-tolerant.mjs'));
    const commands = block(text, 'sh').replaceAll('\\\n', '').trim().split('\n').map(wordsOf);
    expect([EXERCISES.length, commands.length <= 4]).toEqual([LESSONS.length, true]);
    let said = '';
    for (const [program, ...words] of commands) {
      const { code, stdout, stderr } = await mtui.run(words);
      const figures = words.filter((word) => word.endsWith('.png'));
      expect([program, code, figures.filter((name) => !existsSync(mtui.path(name)))], stderr).toEqual([
        'mtui',
        Number(TRIPS.test(words.join(' '))),
        [],
      ]);
      said += stdout + stderr;
    }
    expect(said).toMatch(lesson);
  },
);
