import { significant } from '../../base/format.js';
import { mean } from '../../base/numbers.js';
import { maxFlow } from '../../sim/flows.js';
import type {
  AnyController,
  Conclusion,
  Controller,
  ControllerContext,
  ControllerInput,
  Design,
  Step,
} from '../controller.js';
import { flowLimiter } from '../design/ceiling.js';
import type { Gains } from '../design/pid-gains.js';
import { gainsByUltimate, timesOf, type Ultimate, ultimateOf } from '../design/pid-rules.js';
import { RelayCycles } from '../design/relay-cycles.js';
import { ULTIMATE_RULES } from '../design/rule-names.js';
import { responseTime } from '../design/state-feedback.js';
import { lqiDemand, lqiWeights } from './lqi.js';

interface Settings {
  amplitude: number;
  hysteresis: number;
}

export interface Autotuning extends Ultimate {
  tank: number;
  cycles: number;
  /** The flow had to be reduced in the last cycle, to keep a tank under the level limit. That distorts the oscillation. */
  wasLimited?: boolean;
  /** The Ku and Tu that the model predicts. */
  model?: Ultimate;
  rules: Record<string, Gains & { Ti: number; Td: number }>;
}

/** m. The relay takes over once the level has stayed this near the setpoint for at least SETTLED_SECONDS. */
const NEAR = 0.004;
const SETTLED_SECONDS = 30;
/**
 * The relay's least time between two switches, as a share of the period that the model predicts. It keeps slosh from
 * switching the relay back.
 */
const DWELL = 0.15;

/** The default amplitude is large enough to stand out from the noise, and small enough not to overfill the tanks above. */
function usualAmplitude({ model, flow, tank }: Design): number {
  return Math.min([0.8, 0.5].at(tank) ?? 0.35, maxFlow(model.pump) / flow - 1) * flow;
}

function conclusionOf(ultimate: Ultimate, facts: Omit<Autotuning, keyof Ultimate | 'rules'>): Conclusion {
  const rules = Object.keys(ULTIMATE_RULES).map((rule) => {
    const gains = gainsByUltimate(rule, ultimate);
    return [rule, { ...gains, ...timesOf(gains) }] as const;
  });
  const result: Autotuning = { ...ultimate, ...facts, rules: Object.fromEntries(rules) };
  return {
    reason: `It found Ku = ${significant(ultimate.Ku)} m²/s and Tu = ${significant(ultimate.Tu)} s.`,
    result,
  };
}

/** `mostFlow` is the largest flow that keeps every tank under the level limit. */
type Relay = (input: ControllerInput, mostFlow: number) => ReturnType<Step>;

function relayAround(context: ControllerContext<Settings>, steadyFlow: number): Relay {
  const { setpoint, tank, params, memory } = context;
  const expected = ultimateOf(context, Number((params as { filter?: number }).filter));
  const cycles = new RelayCycles();
  let [centre, side, switchedAt] = [steadyFlow, 1, -Infinity];
  let limitedAt = -Infinity;
  return ({ t, levels, applied }, mostFlow) => {
    const error = setpoint[tank] - levels[tank];
    cycles.add(t, applied.flow, levels[tank]);
    if (error * side < -params.hysteresis && t - switchedAt > DWELL * expected.Tu) {
      [side, switchedAt] = [-side, t];
      // The mean flow of a whole cycle is the flow that holds the level. Centring the relay on it makes the oscillation
      // symmetric.
      if (side < 0) centre = (centre + (cycles.close() ?? centre)) / 2;
      const { ultimate, count } = cycles;
      // A period near twice the dwell time means that noise is switching the relay, so that result is not used.
      if (ultimate && ultimate.Tu > 3.5 * DWELL * expected.Tu)
        memory.conclusion = conclusionOf(ultimate, {
          tank: tank + 1,
          cycles: count,
          wasLimited: t - limitedAt < ultimate.Tu,
          model: expected,
        });
    }
    const flow = centre + side * params.amplitude;
    if (flow > mostFlow) limitedAt = t;
    return { flow: Math.min(flow, mostFlow), signals: { centre, cycles: cycles.count } };
  };
}

/** The Åström–Hägglund relay experiment. `lqi` first brings the level to the setpoint, and then the relay takes over. */
const experiment: Controller<Settings> = {
  name: 'autotune',
  description: 'The relay experiment: finds Ku and Tu, and ends',
  aim: 'tank',
  params: {
    amplitude: {
      description: "the relay's step above and below the steady flow",
      unit: 'm³/s',
      default: usualAmplitude,
      min: 1e-7,
    },
    hysteresis: {
      description: 'the relay switches this far past the setpoint',
      unit: 'm',
      default: 0.0003,
      min: 0,
      max: 0.02,
    },
  },
  create(context) {
    const { setpoint, tank } = context;
    const approach = lqiDemand({ ...context, params: lqiWeights(context), memory: {} });
    const flowLimit = flowLimiter(context);
    const settledSeconds = Math.max(SETTLED_SECONDS, responseTime(context) / 4);
    let near: { since: number; flows: number[] } | undefined;
    let relay: Relay | undefined;
    return (input) => {
      const { t, levels, applied } = input;
      if (!relay) {
        near = Math.abs(levels[tank] - setpoint[tank]) < NEAR ? (near ?? { since: t, flows: [] }) : undefined;
        near?.flows.push(applied.flow);
        if (near && t - near.since > settledSeconds) relay = relayAround(context, mean(near.flows));
      }
      const mostFlow = flowLimit(input);
      if (relay) return relay(input, mostFlow);
      return { flow: Math.min(approach(input), mostFlow), signals: { centre: NaN, cycles: 0 } };
    };
  },
};

export const autotune: AnyController = {
  ...experiment,
  conclusionIn: (memory) => memory.conclusion as Conclusion | undefined,
};
