import { messageOf } from '../base/errors.js';
import { clamp } from '../base/numbers.js';
import { pumpDuty, pumpFlow } from '../sim/flows.js';
import { DT, MAX_TANKS, type Model, type Outputs } from '../sim/model.js';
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
  private readonly shut: number[];
  private readonly memory: Record<string, unknown> = {};

  constructor(private readonly setup: LoopSetup) {
    this.shut = setup.model.tanks.map(() => 0);
    this.tuned = this.tune(setup);
  }

  /** If the new tuning is refused, the old one stays in force. */
  retune(tuning: Tuning): void {
    this.tuned = this.tune(tuning);
  }

  step(t: number, measured: readonly number[], applied: Outputs): Outputs {
    const { model, controller } = this.setup;
    const { step, smoothing } = this.tuned;
    const levels = (this.levels ??= measured.slice());
    for (let i = 0; i < levels.length; i++) levels[i] += smoothing * (measured[i] - levels[i]);
    try {
      const output: unknown = step({
        t,
        levels: levels.slice(),
        applied: {
          flow: pumpFlow(model.pump, applied.pump),
          pump: applied.pump,
          valves: applied.valves.slice(),
        },
      });
      return toDuties(output, model, this.shut);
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

function toDuties(output: unknown, model: Model, shut: number[]): Outputs {
  const { flow, pump, valves, valve } = (output ?? {}) as Record<string, unknown>;
  if (valve !== undefined) throw new Error('the duties of the valves go in "valves", not "valve".');
  if ((flow === undefined) === (pump === undefined)) {
    throw new Error('each tick must return either { flow } in m³/s or { pump } from 0 to 1.');
  }
  return {
    pump: flow === undefined ? clamp(finite(pump, 'pump'), 0, 1) : pumpDuty(model.pump, finite(flow, 'flow')),
    valves: valves === undefined ? shut : valveDuties(valves, shut),
  };
}

function valveDuties(valves: unknown, shut: number[]): number[] {
  if (!Array.isArray(valves) || valves.length > MAX_TANKS)
    throw new Error('valves must be a list of duties, one a tank.');
  return shut.map((_, i) => (i < valves.length ? clamp(finite(valves[i], 'a valve'), 0, 1) : 0));
}

function finite(value: unknown, name: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw new Error(
    `${name} must be a finite number, not ${typeof value === 'number' ? value : `a ${typeof value}`}.`,
  );
}
