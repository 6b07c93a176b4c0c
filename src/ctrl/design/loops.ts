import type { ControllerInfo, Design, Params } from '../controller.js';
import { marginsOf, type Margins, type OpenLoop } from './margins.js';
import { inSeries, lag } from './transfer.js';

/** What a loop has on a rig besides the model: the level filter, and half a period of delay for the held output. */
export interface Sampling {
  filter: number;
  period?: number;
}

/** Degrees. With less, a loop rings for a long time. */
export const THIN_MARGIN = 20;

/** Undefined if the controller is not linear. `params` have their defaults filled in. */
export function openLoopOf(
  controller: ControllerInfo,
  design: Design,
  params: Params,
  { filter, period = 0 }: Sampling,
): OpenLoop | undefined {
  const bare = controller.loop?.(design, params as never);
  return bare && { ...inSeries(bare, lag(filter)), delay: design.model.pump.delay + period / 2 };
}

export function isThin({ stable, phaseMargin }: Margins): boolean {
  return !stable || (phaseMargin ?? Infinity) < THIN_MARGIN;
}

/** A simulation has no pump delay, and no filter unless it is given one. Says so where that hides trouble on the rig. */
export function hiddenTrouble(
  controller: ControllerInfo,
  design: Design,
  params: Params,
  onRig: Sampling,
): string | undefined {
  const loop = openLoopOf(controller, design, params, onRig);
  const margins = loop && marginsOf(loop);
  if (!margins || !isThin(margins)) return undefined;
  const undelayed = { ...design, model: { ...design.model, pump: { ...design.model.pump, delay: 0 } } };
  const simulated = marginsOf(
    openLoopOf(controller, undelayed, params, { ...onRig, filter: Number(params.filter) }) ?? loop,
  );
  if (!simulated.stable || (margins.stable && isThin(simulated))) return undefined;
  const trouble = margins.stable
    ? `has only ${margins.phaseMargin?.toFixed(0) ?? ''}° of phase margin, and rings`
    : 'is unstable, and oscillates';
  return (
    `A simulation leaves out the pump's delay and the level filter. With them, as on the rig, this loop ${trouble}. ` +
    'Lower the gains, and try it on the virtual rig: mtui run … --speed max'
  );
}
