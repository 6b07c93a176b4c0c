import { outflow } from '../../sim/flows.js';
import type { Model } from '../../sim/model.js';
import { area } from '../../sim/shape.js';
import type { Design } from '../controller.js';

/** How far under the trip limit a controller's own ceiling lies: room for model error and water in the hose. */
export const CEILING_MARGIN = 0.015;

/**
 * The most that may be pumped now if no tank is to pass `ceiling`. Filling the lowest tank flat out
 * would otherwise overfill the ones above it. It works upwards: the room in each tank bounds its
 * inflow, and so the level of the tank that feeds it.
 */
export function flowUnderCeiling(model: Model, levels: readonly number[], ceiling: number): number {
  let allowedFlow = Infinity;
  for (let i = levels.length - 1; i >= 0; i--) {
    const tank = model.tanks[i];
    const allowedLevel = Math.min(ceiling, (Math.max(0, allowedFlow) / tank.C) ** (1 / tank.alpha));
    // Slow enough for the pump's delay, and slower for each tank that the pump acts through.
    const approach = (3 + 2.5 * model.pump.delay) * (1 + 4 * i);
    const room = area(tank, allowedLevel) * (allowedLevel - levels[i]);
    const approaching = outflow(tank.C, tank.alpha, levels[i]) + room / approach;
    // The flow that holds the allowed level can never take a tank past it from below.
    allowedFlow = room > 0 ? Math.max(approaching, outflow(tank.C, tank.alpha, allowedLevel)) : approaching;
  }
  return allowedFlow;
}

/** The level that a feedback controller keeps every tank under. It is never below a setpoint. */
export function ceilingOf({ limit, setpoint }: Design): number {
  return Math.max(limit - CEILING_MARGIN, ...setpoint);
}
