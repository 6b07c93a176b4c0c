import type { ControllerInfo, Design } from '../ctrl/controller.js';
import { usualDesign } from '../ctrl/target.js';
import { isUserCode, loadPlainController } from '../host/controller-source.js';
import { type OpenOptions, withController } from '../host/hosted-controller.js';
import { simulate, type SimulationRequest } from '../host/simulate.js';
import { systemClock } from '../os/clock.js';
import type { Model } from '../sim/model.js';
import type { ControllerSource } from '../storage/runs/activity-spec.js';
import type { RunData } from '../storage/runs/record.js';
import type { FormSetup } from './controller-form.js';

// The console's own thread is for the keys. Users' code and simulations run in host processes.

const APART: OpenOptions = { clock: systemClock, prints: 'nowhere' };

export function simulateApart(request: SimulationRequest): Promise<RunData> {
  return withController(request.spec.controller, APART, (controller) => simulate(controller, request));
}

export async function loadForForm(
  source: ControllerSource,
  model: Model,
  limit: number,
): Promise<Pick<FormSetup, 'controller' | 'describe'>> {
  if (!isUserCode(source)) return { controller: loadPlainController(source) };
  const describe = (design: Design): Promise<ControllerInfo> =>
    withController(source, APART, (controller) => controller.describe(design));
  return {
    controller: await describe(usualDesign(model, limit)),
    describe: ({ design }) => describe(design),
  };
}
