import { messageOf } from '../base/errors.js';
import { clamp, withLength, zeros } from '../base/numbers.js';
import { listOf } from '../base/text.js';
import { pumpDuty, pumpFlow } from '../sim/flows.js';
import { DT, MAX_TANKS, type Model, type Outputs } from '../sim/model.js';
import type { ControllerContext, ControllerInput, Design, Params } from './controller.js';
import type { Target } from './target.js';

// What stands before and after a controller: the level filter, and the conversion of its output to duties. A simulation
// and a rig both use this code.

/** What a user chooses for a controller, and may change while it runs. */
export interface Tuning {
  target: Target;
  params: Params;
}

/** The context for a controller's `create`, without `memory`. The memory stays in the process where the controller runs. */
export type Context = Omit<ControllerContext<Params>, 'memory'>;

/** The controller threw or returned nonsense. */
export class ControllerFailure extends Error {
  constructor(name: string, t: number, cause: unknown) {
    super(`Controller "${name}" failed at ${t.toFixed(2)} s: ${messageOf(cause)}`);
  }
}

/** Gives a copy, so that a controller which changes its context cannot change what is shown and recorded. */
export function contextOf(design: Design, params: Params, dt = DT): Context {
  return structuredClone({ ...design, params, dt });
}

/** Passes each tick's readings through a first-order low-pass filter, and makes the controller's input from them. */
export class InputFilter {
  private levels: number[] = [];
  /** The weight of a new reading: 1 − exp(−DT / time constant). */
  private share = 1;

  constructor(private readonly model: Model) {}

  tune({ filter }: Params): void {
    this.share = 1 - Math.exp(-DT / Number(filter));
  }

  /** Call it on every tick, whatever the controller's period. */
  add(measured: readonly number[]): void {
    if (this.levels.length === 0) this.levels = measured.slice();
    const { levels } = this;
    for (let i = 0; i < levels.length; i++) levels[i] += this.share * (measured[i] - levels[i]);
  }

  input(t: number, { pump, valves }: Outputs): ControllerInput {
    const applied = {
      flow: pumpFlow(this.model.pump, pump),
      pump,
      valves: withLength(valves, valves.length),
    };
    return { t, levels: withLength(this.levels, this.levels.length), applied };
  }
}

export function toDuties(output: unknown, model: Model): Outputs {
  const { flow, pump, valves = [], valve } = (output ?? {}) as Record<string, unknown>;
  if (valve !== undefined) throw new Error('the duties of the valves go in "valves", not "valve".');
  if ((flow === undefined) === (pump === undefined)) {
    throw new Error(
      `each step must return either "flow" in m³/s or "pump" from 0 to 1, by that name. It returned ${kindOf(output)}.`,
    );
  }
  return {
    pump: flow === undefined ? clamp(finite(pump, 'pump'), 0, 1) : pumpDuty(model.pump, finite(flow, 'flow')),
    valves: valveDuties(valves, model),
  };
}

function valveDuties(valves: unknown, { tanks }: Model): number[] {
  if (!Array.isArray(valves) || valves.length > MAX_TANKS)
    throw new Error('valves must be a list of duties, one for each tank.');
  const duties = zeros(tanks.length);
  for (let i = 0; i < Math.min(valves.length, tanks.length); i++)
    duties[i] = clamp(finite(valves[i], 'a valve'), 0, 1);
  return duties;
}

function finite(value: unknown, name: string): number {
  if (typeof value === 'boolean' || Number.isFinite(value)) return Number(value);
  throw new Error(`${name} must be a finite number, not ${kindOf(value)}.`);
}

function kindOf(value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value === 'string') return `"${value.slice(0, 40)}"`;
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (value === null || value === undefined) return 'nothing';
  const names = typeof value === 'object' ? Object.keys(value).slice(0, 6) : [];
  return names.length > 0 ? listOf(names.map(kindOf), 'and') : `a value of the type ${typeof value}`;
}
