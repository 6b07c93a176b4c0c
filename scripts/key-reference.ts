import { KEYS } from '../src/tui/keys.js';

/** The text of docs/keys.md. */
export function keyReference() {
  const groups = Object.entries(KEYS).map(([group, bindings]) => {
    const keys = Object.entries(bindings).map(
      ([action, { shown, short = action }]) => `\`${shown}\` ${short}`,
    );
    return `- **${group}:** ${keys.join(', ')}`;
  });
  return `# Keys\n\n\`?\` in the console says what each does.\n\n${groups.join('\n')}\n`;
}
