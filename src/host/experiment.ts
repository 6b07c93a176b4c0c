import { InputError } from '../base/errors.js';
import { splitList } from '../base/units.js';
import { aimOf, type Columns, type ControllerInfo } from '../ctrl/controller.js';
import { hiddenTrouble } from '../ctrl/design/loops.js';
import { parametersOf, resolveParams, RIG_FILTER } from '../ctrl/params.js';
import { checkSteps, stepsOf } from '../ctrl/schedule.js';
import { resolveTarget } from '../ctrl/target.js';
import type { Model } from '../sim/model.js';
import type { SpecOf } from '../storage/runs/activity-spec.js';
import { isUserCode, loadPlainController } from './controller-source.js';

// What commands and the console's forms both do to a controller's run before it starts.

export const USUAL_DURATION = 600;
/** An experiment ends by itself, long before this. */
export const EXPERIMENT_DURATION = 3600;
/** Seconds that a schedule's last step gets, if no duration is given. */
const LAST_STEP = 300;
export const MOST_COMPARED = 12;

export interface Belief {
  model: Model;
  limit: number;
}

type Spec = SpecOf<'control'>;

/** The run with a table's steps. It is refused if one cannot be held. `isTimed` says that the user gave its duration. */
export function withSchedule(
  spec: Spec,
  table: Columns,
  info: ControllerInfo,
  belief: Belief,
  isTimed: boolean,
): Spec {
  const schedule = stepsOf(table, belief.model.tanks.length, spec.target);
  checkSteps(
    schedule,
    isUserCode(spec.controller) ? info : loadPlainController(spec.controller),
    spec.params,
    belief,
  );
  const duration = isTimed
    ? spec.duration
    : Math.max(spec.duration, schedule[schedule.length - 1].t + LAST_STEP);
  return { ...spec, target: schedule[0].target, schedule, duration };
}

/** What a user should know of a simulation besides its result. */
export function simulationWarning(spec: Spec, { model, limit }: Belief): string | undefined {
  if (typeof spec.controller !== 'string') return undefined;
  const controller = loadPlainController(spec.controller);
  const design = resolveTarget(spec.target, model, limit, aimOf(controller, spec.params));
  const params = resolveParams(controller, spec.params, { ...design, dt: spec.period }, false);
  return hiddenTrouble(controller, design, params, {
    filter: 'filter' in spec.params ? Number(spec.params.filter) : RIG_FILTER,
    period: spec.period,
  });
}

/** A value that is a list stands in quotes or in brackets. */
function sweptValues(words: string[]): string[] {
  const bracketed = words.join(' ').match(/\[[^\]]*\]/g) ?? [];
  if (bracketed.length > 1) return bracketed;
  return words.length > 1 && words.some((word) => splitList(word).length > 1) ? words : splitList(words);
}

/** The parameter and the values that `--sweep NAME V…` names. */
export function sweepOf(words: string[], controllers: ControllerInfo[]): { name: string; values: string[] } {
  const [, name = '', first = ''] = /^\s*([^\s=;]*)[\s=;]*(.*)$/s.exec(words[0] ?? '') ?? [];
  const values = sweptValues([first, ...words.slice(1)].filter(Boolean));
  if (values.length < 2)
    throw new InputError(
      'A sweep is a parameter and two or more values, as in: --sweep kp 1e-4 2e-4 4e-4. In a form, put ; between them.',
    );
  if (controllers.some((controller) => hasParameter(controller, name))) return { name, values };
  throw new InputError(`None of these controllers has the parameter "${name}". See: mtui controllers`);
}

export function hasParameter(controller: ControllerInfo, name: string): boolean {
  return !controller.params || parametersOf(controller, false).has(name);
}
