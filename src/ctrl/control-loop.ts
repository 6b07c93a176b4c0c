import { messageOf } from '../base/errors.js';
import { clamp } from '../base/numbers.js';
import { pumpDuty, pumpFlow } from '../sim/flows.js';
import { DT, type Model, type Outputs } from '../sim/model.js';
import type { AnyController, Design, Params, Step } from './controller.js';
import { resolveParams } from './params.js';
import { resolveTarget, type Target } from './target.js';

/** What a user chooses for a controller, and may change while it runs. */
export interface Tuning {
  target: Target;
  params: Params;
}

export interface LoopSetup extends Tuning {
  controller: AnyController;
  model: Model;
  limit: number;
  onRig: boolean;
}

/** The controller threw or returned nonsense. */
export class ControllerFailure extends Error {}

interface Tuned extends Tuning {
  design: Design;
  /** With the defaults filled in. */
  allParams: Params;
  step: Step;
  /** The share of a new reading that the level filter takes in each tick. */
  smoothing: number;
}

/** Everything between raw levels and duties. A simulation and a rig both run a controller through this. */
export class ControlLoop {
  tuned: Tuned;
  private levels: number[] | undefined;
  private readonly memory: Record<string, unknown> = {};

  constructor(private readonly setup: LoopSetup) {
    this.tuned = this.tune(setup);
  }

  /** If the new tuning is refused, the old one stays in force. */
  retune(tuning: Tuning): void {
    this.tuned = this.tune(tuning);
  }

  step(t: number, measured: readonly number[], applied: Outputs): Outputs {
    const { model, controller } = this.setup;
    const { step, smoothing } = this.tuned;
    const last = this.levels ?? measured;
    this.levels = measured.map((level, i) => last[i] + smoothing * (level - last[i]));
    try {
      const output: unknown = step({
        t,
        levels: this.levels.slice(),
        applied: {
          flow: pumpFlow(model.pump, applied.pump),
          pump: applied.pump,
          valves: applied.valves.slice(),
        },
      });
      return toDuties(output, model);
    } catch (error) {
      throw new ControllerFailure(`${controller.name} failed at ${t.toFixed(2)} s: ${messageOf(error)}`);
    }
  }

  private tune({ target, params }: Tuning): Tuned {
    const { controller, model, limit, onRig } = this.setup;
    const design = resolveTarget(target, model, limit, controller.aim);
    const allParams = resolveParams(controller, params, design, onRig);
    // A copy, so that a controller which scribbles on its context cannot change what is shown and recorded.
    const step = controller.create({
      ...structuredClone({ ...design, params: allParams }),
      dt: DT,
      memory: this.memory,
    });
    return {
      target,
      params,
      design,
      allParams,
      step,
      smoothing: 1 - Math.exp(-DT / Number(allParams.filter)),
    };
  }
}

function toDuties(output: unknown, model: Model): Outputs {
  const { flow, pump, valves = [] } = (output ?? {}) as Record<string, unknown>;
  if ((flow === undefined) === (pump === undefined)) {
    throw new Error('each tick must return either { flow } in m³/s or { pump } from 0 to 1.');
  }
  if (!Array.isArray(valves) || valves.length > 5)
    throw new Error('valves must be a list of duties, one a tank.');
  return {
    pump: flow === undefined ? clamp(finite(pump, 'pump'), 0, 1) : pumpDuty(model.pump, finite(flow, 'flow')),
    valves: model.tanks.map((_, i) =>
      i < valves.length ? clamp(finite(valves[i], `valves[${i}]`), 0, 1) : 0,
    ),
  };
}

function finite(value: unknown, name: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw new Error(
    `${name} must be a finite number, not ${typeof value === 'number' ? value : `a ${typeof value}`}.`,
  );
}
