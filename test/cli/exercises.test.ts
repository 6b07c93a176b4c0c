import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lab } from '../support/lab.js';
import { ROOT } from '../support/program.js';

const [, ...EXERCISES] = readFileSync(join(ROOT, 'docs/exercises.md'), 'utf8').split('\n## ');
/** What each is there to show. */
const LESSONS = [
  /time constant/,
  /G\(s\)[^]*G\(s\)/,
  /kp=4e-3/,
  /antiwindup=off/,
  /is unstable[^]*UNSTABLE/,
  /Ku = [^]*tyreus-luyben/,
  /deviation +recovery[^]*cascade/,
  /poles +-0.05 +-0.04 +-0.03/,
  /alpha/,
  /middle tank leaks/,
];

const block = (text, kind) => new RegExp(`\`\`\`${kind}\\n([^\`]*)\`\`\``).exec(text)?.[1];
const wordsOf = (line) => line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));

test.each(LESSONS.map((lesson, i) => [i + 1, lesson]))(
  'exercise %s runs as printed',
  async (number, lesson) => {
    const [mtui, text] = [lab(), EXERCISES[number - 1]];
    writeFileSync(mtui.path('plan.csv'), block(text, 'csv') ?? '');
    const commands = block(text, 'sh').trim().split('\n').map(wordsOf);
    expect([EXERCISES.length, commands.length <= 4]).toEqual([LESSONS.length, true]);
    let said = '';
    for (const [program, ...words] of commands) {
      const { code, stdout, stderr } = await mtui.run(words);
      const figures = words.filter((word) => word.endsWith('.png'));
      expect([program, code, figures.filter((name) => !existsSync(mtui.path(name)))], stderr).toEqual([
        'mtui',
        0,
        [],
      ]);
      said += stdout + stderr;
    }
    expect(said).toMatch(lesson);
  },
);
