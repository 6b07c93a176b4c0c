import { InputError } from '../../base/errors.js';
import { centimetres } from '../../base/format.js';
import type { Bench } from '../../lab/bench.js';
import type { Check } from '../../lab/checks/check.js';
import type { Procedure, Question, Tick } from '../../lab/procedure.js';
import type { Outputs } from '../../sim/model.js';
import type { Intervention } from '../../storage/runs/activity-spec.js';
import type { Activity, ActivityDetails } from './activity.js';

/** Steps a test or an identification. With `checks`, it is a test, which outlives a fault in order to name it. */
export class ProcedureActivity implements Activity {
  ending: Activity['ending'];
  private answered: Question | undefined;
  private hasBegun = false;

  constructor(
    readonly name: string,
    private readonly bench: Bench,
    private readonly procedure: Procedure<unknown>,
    private readonly checks?: Check[],
  ) {}

  get diagnoses(): boolean {
    return this.checks !== undefined;
  }

  get question(): Question | undefined {
    return this.bench.question === this.answered ? undefined : this.bench.question;
  }

  step(tick: Tick): Outputs {
    this.hasBegun = true;
    this.bench.observe(tick);
    const { done, value } = this.procedure.next();
    if (!done) return value;
    const failed = this.checks?.filter(({ passed }) => !passed).map(({ name }) => name);
    this.ending = {
      reason: failed?.length
        ? `Failed: ${failed.join(', ')}.`
        : failed
          ? 'Every check passed.'
          : 'It ran to its end.',
      result: value,
    };
    return this.bench.off;
  }

  intervene(intervention: Intervention): string {
    const { question } = this;
    if (intervention.kind !== 'answer' || !question)
      throw new InputError(`"${this.name}" is running, and is not waiting for that.`);
    const { level } = intervention;
    if (question.kind === 'ruler') {
      const { height } = this.bench.model.tanks[question.tank];
      if (level === undefined || level > height)
        throw new InputError(`Give the ruler's reading, from 0 to ${centimetres(height)}.`);
    }
    this.bench.answer(level);
    this.answered = question;
    return `${question.text} ${level === undefined ? 'Done.' : centimetres(level)}`;
  }

  details(): ActivityDetails {
    return {
      progress: this.hasBegun ? this.bench.progress : undefined,
      question: this.question,
      checks: this.checks,
    };
  }
}
