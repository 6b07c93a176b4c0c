import { InputError, messageOf } from '../../base/errors.js';
import { Simulation } from '../../ctrl/simulation.js';
import { Bench } from '../../lab/bench.js';
import { basicTests } from '../../lab/checks/basic-tests.js';
import { Checklist, type RigFacts } from '../../lab/checks/check.js';
import { identify } from '../../lab/identify/identify.js';
import type { Model } from '../../sim/model.js';
import type { ActivitySpec, SpecOf } from '../../storage/runs/activity-spec.js';
import { isUserCode, loadController } from '../controller-source.js';
import { withTimeLimit } from '../time-limit.js';
import type { Activity } from './activity.js';
import { ControlActivity } from './control-activity.js';
import { ManualActivity } from './manual-activity.js';
import { ProcedureActivity } from './procedure-activity.js';

const TRIAL_SECONDS = 10;
const TRIAL_LIMIT_MS = 4000;

export interface Surroundings {
  model: Model;
  limit: number;
  facts: RigFacts;
  isReal: boolean;
}

export function createActivity(spec: ActivitySpec, { model, limit, facts, isReal }: Surroundings): Activity {
  const bench = new Bench(model, limit);
  switch (spec.kind) {
    case 'manual':
      return new ManualActivity();
    case 'identify':
      return new ProcedureActivity(`identify ${spec.part}`, bench, identify(bench, spec.part, spec.points));
    case 'test': {
      const list = new Checklist();
      return new ProcedureActivity(
        spec.quick ? 'quick test' : 'test',
        bench,
        basicTests(bench, list, facts, spec),
        list.checks,
      );
    }
    case 'control': {
      const mayHang = isUserCode(spec.controller);
      if (mayHang && isReal) tryOnModel(spec, model, limit);
      return new ControlActivity(
        { ...spec, controller: loadController(spec.controller), model, limit },
        mayHang,
      );
    }
  }
}

/** The trial loads its own copy of the file, so whatever state it leaves there never reaches the rig. */
function tryOnModel(spec: SpecOf<'control'>, model: Model, limit: number): void {
  const controller = loadController(spec.controller);
  const trial = new Simulation({ ...spec, controller, model, limit, duration: TRIAL_SECONDS });
  try {
    withTimeLimit(TRIAL_LIMIT_MS, () => trial.advance());
  } catch (error) {
    throw new InputError(
      `${controller.name} was tried on the model first, and was not let near the rig: ${messageOf(error)}`,
    );
  }
}
