import * as library from '@alcalzone/ansi-tokenize';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as quick from '../../scripts/quick-tokenize.js';

const PIECES = [...[0, 1, 2, 7, 22, 27, 31, 34, 39].map((code) => `\x1b[${code}m`), ...'a ⣿水é', 'e\u0301'];

test('the quick tokenizer gives Ink the lines that its own would', () => {
  const through = ({ tokenize, styledCharsFromTokens, styledCharsToString }, line) =>
    styledCharsToString(styledCharsFromTokens(tokenize(line)));
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 30 }), (line) => {
      expect(through(quick, line)).toBe(through(library, line));
    }),
    { numRuns: 2000 },
  );
});
