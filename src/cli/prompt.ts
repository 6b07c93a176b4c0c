import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { InputError } from '../base/errors.js';
import type { GlobalArgs } from './args.js';
import { say } from './output.js';

let lines: AsyncIterator<string, undefined> | undefined;

/** The next line of stdin, or undefined at its end. Answers may be typed or piped in. */
export async function askLine(question: string): Promise<string | undefined> {
  say(question);
  lines ??= createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  return (await lines.next()).value;
}

/** Goes on only after a yes. Without a terminal that takes `--yes`, so that a script never waits. */
export async function confirm(args: GlobalArgs, statement: string, question: string): Promise<void> {
  if (args.yes) return;
  if (!process.stdin.isTTY) throw new InputError(`${statement} To go ahead, add --yes.`);
  if (!/^y(es)?$/i.test((await askLine(`${statement} ${question} [y/N]`))?.trim() ?? ''))
    throw new InputError('Nothing was done.');
}

export async function confirmOverwrite(args: GlobalArgs, path: string): Promise<void> {
  if (existsSync(path)) await confirm(args, `${path} exists already.`, 'Replace it?');
}
