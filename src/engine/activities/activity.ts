import type { Aim, Params } from '../../ctrl/controller.js';
import type { Metrics } from '../../ctrl/metrics.js';
import type { Target } from '../../ctrl/target.js';
import type { Check } from '../../lab/checks/check.js';
import type { Progress, Question, Tick } from '../../lab/procedure.js';
import type { Outputs } from '../../sim/model.js';
import type { Intervention } from '../../storage/runs/activity-spec.js';

/** What an activity shows of itself while it runs. */
export interface ActivityDetails {
  duration?: number;
  target?: Target;
  /** As the user gave them, without the defaults. */
  params?: Params;
  /** The tank that the setpoint was given for, from 0. */
  tank?: number;
  aim?: Aim;
  metrics?: Metrics;
  /** What manual drive is asking for, and the seconds until it lets go. */
  drive?: Outputs & { secondsLeft: number };
  progress?: Progress;
  question?: Question;
  checks?: Check[];
}

/** Whatever drives the rig: a controller, manual drive, a test or an identification. */
export interface Activity {
  readonly name: string;
  readonly setpoint?: readonly number[];
  /** With the defaults filled in. */
  readonly params?: Params;
  /** Whether it goes on after a fault, with the outputs shut, to say what is wrong. */
  readonly diagnoses?: boolean;
  /** Whether it runs a user's code, and so may never return. */
  readonly mayHang?: boolean;
  readonly question?: Question;
  /** Set once the last tick has been stepped. */
  readonly ending?: { reason: string; result?: unknown };
  /** `smoothed` are the levels without noise, for measuring the response. */
  step(tick: Tick, smoothed: readonly number[]): Outputs;
  /** Returns a line for the event log, or throws if it does not apply. */
  intervene(intervention: Intervention): string;
  details(): ActivityDetails;
}
