import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ascending, withLength, interpolate } from '../../src/base/numbers.js';

test('ascending sorts a copy of a short or a long list', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -20, max: 20 }), { maxLength: 64, size: 'max' }), (values) => {
      const given = [...values];
      expect(ascending(given)).toEqual(values.toSorted((a, b) => a - b));
      expect(given).toEqual(values);
    }),
    { seed: 1 },
  );
});

test('withLength cuts a list, or pads it with zeros', () => {
  expect([withLength([0.5, 2, 3], 2), withLength([0.5], 3)]).toEqual([
    [0.5, 2],
    [0.5, 0, 0],
  ]);
});

test.each([4, 100])('interpolate finds the right one of %s points, and is constant beyond them', (length) => {
  const xs = Array.from({ length }, (_, i) => i);
  const squares = xs.map((x) => x * x);
  const at = (x) => interpolate(xs, squares, x);
  expect([-1, 0.5, 2, 2.5, length - 1, length].map(at)).toEqual([
    0,
    0.5,
    4,
    6.5,
    squares.at(-1),
    squares.at(-1),
  ]);
});
