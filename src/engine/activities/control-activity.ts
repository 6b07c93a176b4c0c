import { InputError } from '../../base/errors.js';
import { contextOf, InputFilter, type Tuning } from '../../ctrl/control-loop.js';
import { type Aim, aimOf, type ControllerInfo, type Design, type Params } from '../../ctrl/controller.js';
import { MetricsMeter } from '../../ctrl/metrics.js';
import { isTable, resolveParams, withoutTables } from '../../ctrl/params.js';
import type { ScheduleStep } from '../../ctrl/schedule.js';
import { type ScoreChoice, type ScoredLevels, scoredLevels, ScoreMeter } from '../../ctrl/score.js';
import { shortfallOf } from '../../ctrl/shortfall.js';
import { describeStep, StepLog, type StepResult } from '../../ctrl/step-log.js';
import { resolveTarget, type Target } from '../../ctrl/target.js';
import { paramsInEffect, type TimedParams, TuningLog, withRetuning } from '../../ctrl/tuning-log.js';
import type { ActivityDetails } from '../../protocol/messages.js';
import { pumpFlow } from '../../sim/flows.js';
import { DT, type Model, type Outputs, tickTime } from '../../sim/model.js';
import type { Tick } from '../../sim/tick.js';
import type { Intervention } from '../../storage/runs/activity-spec.js';
import type { Activity, Ending } from './activity.js';
import type { Law } from './law.js';

interface Setting {
  model: Model;
  limit: number;
  duration: number;
  period?: number;
  schedule?: ScheduleStep[];
  score?: ScoreChoice;
}

interface Tuned extends Tuning {
  aim: Aim | undefined;
  design: Design;
  /** With the defaults filled in. */
  allParams: Params;
  inEffect: Params;
  scored: ScoredLevels;
}

async function tune(
  law: Law,
  { target, params }: Tuning,
  { model, limit, period, score }: Setting,
): Promise<Tuned> {
  const aim = aimOf(law.info, params);
  const design = resolveTarget(target, model, limit, aim);
  const allParams = resolveParams(
    await law.describe({ ...design, dt: period }, params),
    params,
    design,
    true,
  );
  const scored = scoredLevels(score, target, design);
  const inEffect = paramsInEffect(law.info, design, allParams);
  await law.create(contextOf(design, allParams, period));
  return {
    target,
    params,
    aim,
    design,
    allParams,
    inEffect,
    scored,
  };
}

/** A controller on the rig: filtered levels go to its law, and the response is measured. */
export class ControlActivity implements Activity {
  ending: Ending | undefined;
  private readonly filter: InputFilter;
  private readonly meter: MetricsMeter;
  private readonly scorer: ScoreMeter;
  private readonly tuningLog = new TuningLog();
  private readonly stepLog = new StepLog(true);
  private readonly due: ScheduleStep[];
  /** The tick of the controller's next step. */
  private nextTick = 0;
  /** The controller's deadlines are on a clock that stands still while it is paused. */
  private pausedMs = 0;
  private now = 0;
  /** Ticks since the run began. */
  private elapsedTicks = 0;

  private constructor(
    private readonly law: Law,
    private tuned: Tuned,
    private readonly setting: Setting,
  ) {
    this.filter = new InputFilter(setting.model);
    this.filter.tune(tuned.allParams);
    this.due = [...(setting.schedule ?? [])];
    this.meter = new MetricsMeter(tuned.design, tuned.aim, true);
    this.scorer = new ScoreMeter(tuned.scored, true);
    this.tuningLog.add(0, tuned.inEffect);
  }

  /** The law is closed if it refuses the tuning. */
  static async create(law: Law, tuning: Tuning, setting: Setting): Promise<ControlActivity> {
    try {
      return new ControlActivity(law, await tune(law, tuning, setting), setting);
    } catch (error) {
      law.close();
      throw error;
    }
  }

  get name(): string {
    return this.law.info.name;
  }

  get setpoint(): readonly number[] {
    return this.tuned.design.setpoint;
  }

  get params(): Params {
    return this.tuned.allParams;
  }

  get tunings(): TimedParams[] {
    return this.tuningLog.entries;
  }

  get imports(): Activity['imports'] {
    return this.law.imports;
  }

  get notices(): Activity['notices'] {
    return this.law.answers.notices;
  }

  get signals(): Activity['signals'] {
    const { signalNames, signals } = this.law.answers;
    return { names: signalNames, values: signals };
  }

  get deadline(): Activity['deadline'] {
    const { deadline } = this.law;
    return deadline && { ...deadline, at: deadline.at + this.pausedMs };
  }

  get awaited(): Promise<unknown> | undefined {
    return this.law.awaited;
  }

  /** During a proof test the controller is not stepped and the score does not count, so neither sees the test. */
  step({ t, levels, applied, isPaused }: Tick, smoothed: readonly number[], now: number): void {
    const { model, duration, period = DT } = this.setting;
    const flow = pumpFlow(model.pump, applied.pump);
    if (t > 0 && !isPaused)
      for (const meter of [this.meter, this.scorer, this.stepLog]) meter.add(smoothed, flow, applied);
    if (t > duration - DT / 2) this.ending = this.endingAt(t, smoothed, applied.pump);
    if (isPaused) this.pausedMs += now - this.now;
    this.now = now;
    this.elapsedTicks = Math.round(t / DT) + 1;
    if (isPaused) return;
    this.filter.add(levels);
    // A real rig may skip ticks, and the step that was due in one of them is made in the next.
    const [tick, every] = [Math.round(t / DT), Math.round(period / DT)];
    if (tick < this.nextTick) return;
    this.nextTick = tick - (tick % every) + every;
    this.law.step(this.filter.input(t, applied), now - this.pausedMs);
    if (this.law.conclusion) this.ending = { outcome: 'finished', ...this.law.conclusion };
  }

  command(): Outputs {
    return this.law.command();
  }

  /** If the new tuning is refused, the old one stays in force. */
  async intervene(intervention: Intervention): Promise<string> {
    if (intervention.kind === 'step') return this.takeStep(intervention);
    if (intervention.kind !== 'tune')
      throw new InputError(`${this.name} is running, and takes only a new setpoint or parameters.`);
    const before = this.tuned;
    // Clients never see the tables, so they cannot send them back.
    const tables = Object.fromEntries(Object.entries(before.params).filter(([, value]) => isTable(value)));
    await this.retune({ target: intervention.target, params: { ...tables, ...intervention.params } });
    return withRetuning(describeStep(this.tuned.design), before.inEffect, this.tuned.inEffect);
  }

  takeDue(t: number): Intervention[] {
    const count = this.due.findIndex((step) => step.t > t + DT / 2);
    return this.due.splice(0, count < 0 ? Infinity : count).map((step) => ({ kind: 'step', ...step }));
  }

  steps(): StepResult[] | undefined {
    return this.stepLog.result();
  }

  describe(target: Target): Promise<ControllerInfo> {
    const { model, limit } = this.setting;
    return this.law.describe(
      resolveTarget(
        target,
        model,
        limit,
        target.setpoint?.length === model.tanks.length && this.law.info.freeWith ? 'free' : this.tuned.aim,
      ),
    );
  }

  details(): ActivityDetails {
    const { target, params, design } = this.tuned;
    return {
      duration: this.setting.duration,
      period: this.setting.period,
      target,
      params: withoutTables(params),
      paramsInEffect: this.tuned.inEffect,
      tank: design.tank,
      aim: this.tuned.aim,
      metrics: this.meter.result(),
      score: this.scorer.result(),
    };
  }

  close(): void {
    this.law.close();
  }

  private async retune(tuning: Tuning): Promise<void> {
    this.tuned = await tune(this.law, tuning, this.setting);
    const { allParams, inEffect, design, aim, scored } = this.tuned;
    this.filter.tune(allParams);
    this.meter.retarget(design, aim);
    this.scorer.retarget(scored);
    this.tuningLog.add(tickTime(this.elapsedTicks), inEffect);
  }

  private async takeStep({ t, target, open }: ScheduleStep): Promise<string> {
    const before = this.tuned;
    if (JSON.stringify(target) !== JSON.stringify(before.target))
      await this.retune({ target, params: before.params });
    const { design, aim, scored, inEffect } = this.tuned;
    this.stepLog.begin({ t, handValves: open, params: inEffect }, design, aim, scored);
    return withRetuning(
      describeStep({ setpoint: design.setpoint, handValves: open }),
      before.inEffect,
      inEffect,
    );
  }

  private endingAt(seconds: number, levels: readonly number[], pump: number): Ending {
    const { design, aim } = this.tuned;
    const { steadyError } = this.meter.result();
    const short = shortfallOf(
      design,
      aim,
      { levels, pump, steadyError, seconds },
      { controller: this.law.info, params: this.params },
    );
    return {
      outcome: 'finished',
      reason: `It ran to its end.${short ? ` ${short.text}` : ''}`,
      guess: short?.guess,
    };
  }
}
