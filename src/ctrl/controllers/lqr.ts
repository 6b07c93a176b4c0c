import type { Controller } from '../controller.js';
import { designStateFeedback, feedback } from '../design/state-feedback.js';

/** The weights of the manual's experiment. */
export const MANUAL_WEIGHTS = { q: [1], r: 1.5e7 };

export const lqr: Controller<{ q: number[]; r: number }> = {
  name: 'lqr',
  description: 'Optimal state feedback on the pump',
  params: {
    q: { description: 'weight of the levels: one for all, or one a tank', default: MANUAL_WEIGHTS.q, min: 0 },
    r: { description: 'weight of the flow; larger is gentler', default: MANUAL_WEIGHTS.r },
  },
  create(context) {
    const { setpoint, flow, params } = context;
    const { K } = designStateFeedback(context, { q: params.q, r: params.r });
    return ({ levels }) => ({ flow: flow - feedback(K, levels, setpoint) });
  },
};
