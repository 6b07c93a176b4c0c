import { printable } from '../base/text.js';

export const MOST_SIGNALS = 16;
const LONGEST_NAME = 40;

/** What a signal's column is called: its own name as far as can be, and never one that is `taken`. */
export function signalName(name: string, taken: readonly string[]): string {
  let free = Array.from(printable(name).trim() || 'signal')
    .slice(0, LONGEST_NAME)
    .join('');
  while (taken.includes(free)) free = `signal_${free}`;
  return free;
}
