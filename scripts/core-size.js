// Part of npm run lint. The loop and all that it imports, types too, must stay small enough to be read and trusted.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import ts from 'typescript';

const MOST_LINES = 1400;
const ROOTS = ['src/engine/loop/loop.ts', 'src/engine/loop/pacer.ts'];
const BARRED = /^src\/(ctrl|lab)\//;

const files = new Set(ROOTS);
const problems = [];
let lines = 0;
for (const file of files) {
  const text = readFileSync(file, 'utf8');
  lines += text.split('\n').length - 1;
  for (const { fileName } of ts.preProcessFile(text).importedFiles) {
    const imported = posix.join(posix.dirname(file), fileName).replace(/\.js$/, '.ts');
    if (!fileName.startsWith('.') || BARRED.test(imported)) problems.push(`${file} imports ${fileName}.`);
    else files.add(imported);
  }
}
if (lines > MOST_LINES) problems.push(`That is more than ${MOST_LINES} lines.`);

console.log(`The loop and its imports have ${lines} lines in ${files.size} files.`);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
