import { KEYS } from '../src/tui/keys.js';

/** The text of docs/keys.md. */
export function keyReference() {
  const sections = Object.entries(KEYS).map(([group, bindings]) =>
    [`## ${group}`, '', ...Object.values(bindings).map(({ shown, help }) => `- \`${shown}\` ${help}`)].join(
      '\n',
    ),
  );
  return (
    [
      '# Keys',
      '`?` shows these in the console. `npm run docs` makes this page from the key table.',
      ...sections,
    ].join('\n\n') + '\n'
  );
}
