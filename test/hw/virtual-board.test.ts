import { expect, test } from 'vitest';
import { median } from '../../src/base/numbers.js';
import { DEFAULT_PWM_SETUP, toPwm } from '../../src/hw/pwm.js';
import { VirtualBoard } from '../../src/hw/virtual-board.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { levelAt } from '../../src/sim/model.js';
import { newVirtualState } from '../../src/sim/virtual-rig.js';

const plant = defaultModel();
const board = (more) => new VirtualBoard(newVirtualState({ plant, seed: 1, ...more }));

/** Returns the upper tank's error in each reading. */
function drive(rig, pump, seconds, valves = []) {
  return Array.from({ length: seconds * 100 }, () => {
    const error = levelAt(plant.tanks[0], rig.read().frequencies[0]) - rig.state.water.levels[0];
    rig.write(toPwm({ pump, valves }, DEFAULT_PWM_SETUP));
    return error;
  });
}

test("the channels are in the board's order, and rounded to the mode's width", () => {
  expect(toPwm({ pump: 1, valves: [1, 1, 0, 0, 0] }, DEFAULT_PWM_SETUP).widths).toEqual([
    4095, 0, 4095, 4095, 0, 0,
  ]);
  const eightBit = { ...DEFAULT_PWM_SETUP, modes: [0, 0, 0, 0, 0, 0] };
  expect(toPwm({ pump: 0.5, valves: [0.1, 0.2, 0.4, 0.6, 0.8] }, eightBit).widths).toEqual([
    128, 102, 51, 26, 204, 153,
  ]);
});

test('its noise is that of sister rigs, and the same for the same seed', () => {
  const spread = (errors) => 1.4826 * median(errors.map(Math.abs));
  const still = drive(board(), 0, 600);
  expect(spread(still)).toBeCloseTo(0.0007, 4);
  expect(still.filter((error) => Math.abs(error) > 0.005).length).toBeGreaterThan(30);
  expect(Math.max(...still)).toBeLessThanOrEqual(0.014);
  expect(spread(drive(board(), 0.3, 60))).toBeGreaterThan(0.0015);
  expect(drive(board(), 0, 1)).toEqual(still.slice(0, 100));
  expect(drive(board({ seed: 2 }), 0, 1)).not.toEqual(still.slice(0, 100));
});

test('the pump has a dead zone and a delay', () => {
  const rig = board();
  drive(rig, 0.19, 5);
  drive(rig, 1, 1);
  expect(rig.state.water.levels[0]).toBe(0);
  drive(rig, 1, 1);
  expect(rig.state.water.levels[0]).toBeGreaterThan(0.01);
});

test('the interlock holds the outputs off from 0.306 m until 0.297 m', () => {
  const rig = board({ levels: [0.305, 0, 0] });
  rig.state.handValves = [0, 1, 1];
  drive(rig, 1, 20);
  const [held] = rig.state.water.levels;
  drive(rig, 1, 5, [1]);
  expect([rig.read().alert, rig.state.water.levels[0]]).toEqual([true, held]);
  rig.state.handValves = [0.1, 1, 1];
  while (rig.read().alert) drive(rig, 0, 0.01);
  expect(rig.state.water.levels[0]).toBeCloseTo(0.297, 4);
});

test('the interlock cannot stop a spill through an open hand valve', () => {
  const rig = board({ levels: [0.3, 0.3, 0] });
  rig.state.handValves = [1, 0, 1];
  drive(rig, 0, 100);
  expect(rig.state.water.levels[1]).toBeCloseTo(0.35, 12);
  expect(rig.state.water.spilled).toBeGreaterThan(1e-3);
});
