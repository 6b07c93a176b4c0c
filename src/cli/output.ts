import { inCharset } from '../base/charset.js';
import { MtuiError } from '../base/errors.js';
import { clockTime } from '../base/format.js';
import { printable } from '../base/text.js';
import { detectCharset } from '../os/terminal.js';
import { UNCONFIRMED, WHEN_UNCONFIRMED } from '../protocol/messages.js';
import type { GlobalArgs } from './args.js';

const PROGRESS_MS = 500;

function forTerminal(text: string): string {
  return inCharset(text, detectCharset(process.env, process.argv.includes('--ascii')));
}

/** A command's result: one JSON value with `--json`, and otherwise lines for a person. */
export function print(args: GlobalArgs, value: unknown, lines: () => readonly string[]): void {
  const text = args.json ? JSON.stringify(value) : forTerminal(lines().join('\n'));
  if (text) process.stdout.write(`${text}\n`);
}

/** Writes a message to stderr, apart from the result. It replaces the progress line, if there is one. */
export function say(message: string): void {
  showProgress('');
  process.stderr.write(`${forTerminal(printable(message))}\n`);
}

export function warn(message: string): void {
  say(`Warning: ${message}`);
}

/** Says why a command failed, and sets the exit status. */
export function reportFailure(error: unknown): void {
  if (error instanceof MtuiError) [`mtui: ${error.message}`, ...error.details].forEach(say);
  else console.error('mtui: an unexpected error. Please report it with what follows.\n', error);
  process.exitCode = error instanceof MtuiError ? error.exitCode : 1;
}

export function warnUnconfirmed(): void {
  warn(`UNCONFIRMED. ${UNCONFIRMED} ${WHEN_UNCONFIRMED}`);
  process.exitCode = 3;
}

let progress = '';

/** One line that is drawn over and over. Only a terminal gets it. */
export function showProgress(line: string): void {
  if (line === progress || !process.stderr.isTTY) return;
  progress = line;
  process.stderr.write(
    `\r${forTerminal(printable(line)).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`,
  );
}

/** Says what is being waited for, and for how long so far, unless the wait is short. Without a terminal each stage is said once. */
export async function withProgress<T>(stage: () => string, work: Promise<T>): Promise<T> {
  const started = performance.now();
  let said = '';
  const timer = setInterval(() => {
    if (process.stderr.isTTY) showProgress(`${stage()}… ${clockTime((performance.now() - started) / 1000)}`);
    else if (stage() !== said) say(`${stage()}…`);
    said = stage();
  }, PROGRESS_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    showProgress('');
  }
}

/** Ends the process once its output is flushed. An open socket to the engine would otherwise keep it alive. */
export function finish(): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}
