import { InputError } from '../../base/errors.js';
import { sum } from '../../base/numbers.js';
import { DT } from '../../sim/model.js';
import type { Design } from '../controller.js';
import type { Transfer } from './linear.js';
import { marginsOf } from './margins.js';
import { type Gains, gainsFor } from './pid-gains.js';
import { ULTIMATE_RULES } from './rule-names.js';
import { timeConstants } from './state-feedback.js';
import { added, inSeries, lag, plantTo, product } from './transfer.js';

/** The gain at which proportional control alone would swing for ever, and the period of that swing. */
export interface Ultimate {
  Ku: number;
  Tu: number;
}

/** Seconds. The derivative is of the level through this lag. */
export function derivativeLag({ kp, kd }: Gains): number {
  return Math.max(1, kp > 0 ? kd / kp / 8 : 0);
}

/** A time of 0 stands for no such action. */
export function timesOf({ kp, ki, kd }: Gains): { Ti: number; Td: number } {
  return { Ti: ki > 0 ? kp / ki : 0, Td: kp > 0 ? kd / kp : 0 };
}

export function pidTransfer(gains: Gains): Transfer {
  const { kp, ki, kd } = gains;
  const filter = lag(kd > 0 ? derivativeLag(gains) : 0).den;
  const withoutIntegral = added(product([kp], filter), kd > 0 ? [kd, 0] : []);
  if (ki === 0) return { num: withoutIntegral, den: filter };
  return {
    num: added(product(withoutIntegral, [1, 0]), product([ki], filter)),
    den: product(filter, [1, 0]),
  };
}

/** A held output is late by half a period. At the rig's own rate that is too little to count. */
function delayOf({ model, dt = DT }: Design): number {
  return model.pump.delay + (dt > DT ? dt / 2 : 0);
}

/** Of the model, with the pump's delay and a level filter. Undefined if no gain makes it swing. */
export function ultimateOf(design: Design, filter: number): Ultimate | undefined {
  const plant = inSeries(plantTo(design, design.tank), lag(filter));
  const steadyGain = (plant.num.at(-1) ?? 0) / (plant.den.at(-1) ?? 1);
  const { gainMargin, phaseCrossover } = marginsOf({
    num: product(plant.num, [0.4 / steadyGain]),
    den: plant.den,
    delay: delayOf(design),
  });
  if (gainMargin === null || phaseCrossover === null) return undefined;
  return { Ku: (0.4 * gainMargin) / steadyGain, Tu: (2 * Math.PI) / phaseCrossover };
}

export function gainsByUltimate(rule: string, { Ku, Tu }: Ultimate): Gains {
  const { kp, Ti, Td } = ULTIMATE_RULES[rule];
  return { kp: kp * Ku, ki: (kp * Ku) / (Ti * Tu), kd: kp * Ku * Td * Tu };
}

/** Skogestad's rules as he gives them: the half rule leaves `kept` lags and a delay, and the loop is as quick as that delay. */
export function simcGains(steadyGain: number, lags: number[], delay: number, kept: 1 | 2): Gains {
  const sorted = lags.toSorted((a, b) => b - a);
  const [next = 0, ...rest] = sorted.slice(kept);
  const [first, second = 0] = sorted
    .slice(0, kept)
    .with(-1, sorted[kept - 1] + next / 2)
    .sort((a, b) => b - a);
  const theta = delay + next / 2 + sum(rest);
  if (theta === 0)
    throw new InputError(
      'With no delay and no filter, this rule would give an endless gain. Give the model a pump delay.',
    );
  const gain = first / (steadyGain * 2 * theta);
  const integralTime = Math.min(first, 8 * theta);
  // From the series form to the parallel one.
  return { kp: gain * (1 + second / integralTime), ki: gain / integralTime, kd: gain * second };
}

export function gainsByRule(rule: string, design: Design, filter: number): Gains {
  const { model, setpoint, flow, tank } = design;
  if (rule === 'simc') {
    const lags = [...timeConstants(design).slice(0, tank + 1), filter];
    return simcGains(
      setpoint[tank] / (model.tanks[tank].alpha * flow),
      lags,
      delayOf(design),
      tank === 0 ? 1 : 2,
    );
  }
  if (!Object.hasOwn(ULTIMATE_RULES, rule)) return gainsFor(design);
  const ultimate = ultimateOf(design, filter);
  if (ultimate) return gainsByUltimate(rule, ultimate);
  throw new InputError(
    `No gain makes this loop swing, so ${rule} has nothing to go by. Give the model a pump delay.`,
  );
}
