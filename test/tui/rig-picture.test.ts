import fc from 'fast-check';
import { expect, test } from 'vitest';
import { detectColours } from '../../src/os/terminal.js';
import { DEFAULT_SHAPES } from '../../src/sim/defaults.js';
import { Grid } from '../../src/tui/draw/grid.js';
import { drawProcess } from '../../src/tui/draw/process.js';
import { drawTank } from '../../src/tui/draw/tank.js';
import { paint, plain } from '../../src/tui/draw/text.js';
import { cellsOf } from '../../src/tui/terminal/cells.js';

const STEPS = { u: [0, -1], d: [0, 1], l: [-1, 0], r: [1, 0] };
const BACK = { u: 'd', d: 'u', l: 'r', r: 'l' };
const ARMS = {
  '│': 'ud',
  '┤': 'ud',
  '─': 'lr',
  '┬': 'lr',
  '╰': 'ur',
  '└': 'ur',
  '┘': 'ul',
  '╯': 'ul',
  '╮': 'ld',
  '┐': 'ld',
};
const WATER = /[▁-█]/;

/** Follows the line from the rim's right end for as long as each piece joins the next. */
function wallFrom(grid, column, row) {
  const wall = [];
  for (let heading = 'd'; row >= 0 && ARMS[grid.at(column, row)]?.includes(BACK[heading]);) {
    wall.push({ column, row });
    heading = ARMS[grid.at(column, row)].replace(BACK[heading], '');
    [column, row] = [column + STEPS[heading][0], row + STEPS[heading][1]];
  }
  return wall;
}

/** The wall comes back to the rim, and in each row the water is all between it. Gives the cells inside each row. */
function checkTank(grid, right, top, rows) {
  const wall = wallFrom(grid, right, top);
  expect([wall.at(-1).row, wall.at(-1).column < right]).toEqual([top, true]);
  return Array.from({ length: rows }, (_, i) => {
    const left = Math.max(
      ...wall.flatMap(({ column, row }) => (row === top + i && column < right ? column : [])),
    );
    const cells = Array.from({ length: grid.width }, (__, column) => grid.at(column, top + i));
    const wet = cells.flatMap((cell, column) => (WATER.test(cell) ? column : []));
    if (wet.length > 0)
      expect([wet[0], wet.at(-1), wet.length]).toEqual([left + 1, right - 1, right - left - 1]);
    return right - left - 1;
  });
}

const size = (min, max) => fc.double({ min, max, noNaN: true });
const shape = fc.oneof(
  size(0.05, 1).map((a) => ({ ...DEFAULT_SHAPES.box, a })),
  fc.tuple(size(0, 2), size(0.01, 0.5)).map(([b, c]) => ({ ...DEFAULT_SHAPES.wedge, b, c })),
  size(0.351, 2).map((R) => ({ ...DEFAULT_SHAPES.round, R })),
);
const tank = fc.record({
  shape,
  level: size(-0.05, 0.5),
  limit: size(0.05, 0.295),
  setpoint: size(0, 0.28),
  isHandOpen: fc.boolean(),
  isValveOpen: fc.boolean(),
});

test('at every shape and size, the walls are unbroken and the water is inside', () => {
  fc.assert(
    fc.property(
      tank,
      fc.integer({ min: 3, max: 40 }),
      fc.integer({ min: 2, max: 24 }),
      (picture, width, rows) => {
        const grid = new Grid(width + 4, rows + 1);
        drawTank(grid, picture, { right: width + 1, top: 0, width, rows });
        checkTank(grid, width + 1, 0, rows);
      },
    ),
    { numRuns: 500 },
  );
});

test('pipes, valves and streams break no wall of the whole rig', () => {
  const process = fc.record({
    tanks: fc.array(tank, { minLength: 1, maxLength: 5 }),
    isPumping: fc.boolean(),
    beat: fc.nat(99),
  });
  fc.assert(
    fc.property(
      process,
      fc.integer({ min: 23, max: 40 }),
      fc.integer({ min: 4, max: 12 }),
      (rig, width, rows) => {
        const { grid, tanks } = drawProcess(rig, width, rows);
        for (const { right, top } of tanks) checkTank(grid, right, top, rows);
      },
    ),
  );
});

test('the wedge narrows evenly, and the round tank only near its floor', () => {
  const widths = (name) => {
    const grid = new Grid(30, 9);
    drawTank(
      grid,
      { shape: DEFAULT_SHAPES[name], level: 0, limit: 0.28 },
      { right: 25, top: 0, width: 20, rows: 8 },
    );
    return checkTank(grid, 25, 0, 8);
  };
  expect([widths('wedge'), widths('round')]).toEqual([
    [20, 18, 16, 14, 12, 10, 8, 6],
    [20, 20, 19, 18, 17, 15, 13, 9],
  ]);
});

test('water moves only where it flows', () => {
  const frames = (change, isPumping) =>
    [0, 1].map((beat) => {
      const one = {
        shape: DEFAULT_SHAPES.box,
        level: 0.1,
        limit: 0.28,
        isHandOpen: false,
        isValveOpen: false,
      };
      return plain(
        drawProcess({ tanks: [{ ...one, ...change }, one], isPumping, beat }, 23, 8)
          .grid.lines()
          .join('\n'),
      );
    });
  const moves = (...given) => new Set(frames(...given)).size === 2;
  expect([moves({}, false), moves({ isHandOpen: true, level: 0 }, false)]).toEqual([false, false]);
  expect([moves({}, true), moves({ isHandOpen: true }, false), moves({ isValveOpen: true }, false)]).toEqual([
    true,
    true,
    true,
  ]);
});

test.each([
  [{ TERM: 'xterm' }, ';38;5;32'],
  [{ TERM: 'screen-256color' }, ';38;5;32'],
  [{ TERM: 'linux' }, process.platform === 'win32' ? ';38;5;32' : ';94'],
  [{ TERM: 'xterm', NO_COLOR: '1' }, ''],
])('under %j water is drawn with "%s"', (env, style) => {
  expect(cellsOf(paint('blue', '▄'), 1, { charset: 'full', colours: detectColours(env) })[0].style).toBe(
    style,
  );
});
