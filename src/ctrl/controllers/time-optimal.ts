import { maxFlow } from '../../sim/flows.js';
import type { Controller, Design, Step } from '../controller.js';
import { CEILING_MARGIN, flowUnderCeiling } from '../design/ceiling.js';
import { fastestPlan, PLANNING_STEPS } from '../design/fastest-plan.js';
import { levelsAfter, type Plan } from '../design/prediction.js';
import { checkLevelLimit, LEVEL_LIMIT } from './level-limit.js';
import { lqi, lqiWeights } from './lqi.js';

export const timeOptimal: Controller<{ limit: number }> = {
  name: 'time-optimal',
  description: 'Plays the fastest pump schedule, then holds',
  params: { limit: LEVEL_LIMIT },
  create(context) {
    const { model, flow, dt, params } = context;
    checkLevelLimit(context, params.limit);
    const hold = lqi.create({ ...context, params: lqiWeights(context), memory: {} });
    let step: Step = ({ t, levels, applied }) => {
      // Planning is spread over the first ticks, so it starts from where the levels will be by then.
      const planningTime = PLANNING_STEPS * dt;
      const start = levelsAfter(model, levels, applied.flow, planningTime + model.pump.delay);
      const planning = fastestPlan(context, start, params.limit);
      step = () => {
        const { done, value } = planning.next();
        if (done) step = play(value, t + planningTime);
        return { flow: applied.flow };
      };
      return step({ t, levels, applied });
    };

    const play = ({ moves, durations }: Plan, from: number): Step => {
      const end = from + moves.length * durations[0];
      return (input) => {
        if (input.t >= end + model.pump.delay) return hold(input);
        const move = moves.at(Math.max(0, Math.floor((input.t - from) / durations[0])));
        return {
          flow: Math.min(
            move === undefined ? flow : move * maxFlow(model.pump),
            safeFlow(context, input.levels),
          ),
        };
      };
    };
    return (input) => step(input);
  },
};

/** The schedule is open loop, so a wrong model could take it past the trip limit. Levels near that get feedback. */
function safeFlow({ model, limit }: Design, levels: readonly number[]): number {
  const ceiling = limit - CEILING_MARGIN;
  return Math.max(...levels) < ceiling - 0.01 ? Infinity : flowUnderCeiling(model, levels, ceiling);
}
