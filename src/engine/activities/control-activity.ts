import { InputError } from '../../base/errors.js';
import { centimetres } from '../../base/format.js';
import { contextOf, InputFilter, type Tuning } from '../../ctrl/control-loop.js';
import {
  type Aim,
  aimOf,
  type ControllerInfo,
  type Design,
  type Params,
  type ParamValue,
} from '../../ctrl/controller.js';
import { MetricsMeter } from '../../ctrl/metrics.js';
import { formatParam, resolveParams } from '../../ctrl/params.js';
import type { ScheduleStep } from '../../ctrl/schedule.js';
import { shortfallOf } from '../../ctrl/shortfall.js';
import { describeStep, StepLog, type StepResult } from '../../ctrl/step-log.js';
import { resolveTarget, type Target } from '../../ctrl/target.js';
import type { ActivityDetails } from '../../protocol/messages.js';
import { pumpFlow } from '../../sim/flows.js';
import { DT, type Model, type Outputs } from '../../sim/model.js';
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
}

interface Tuned extends Tuning {
  aim: Aim | undefined;
  design: Design;
  /** With the defaults filled in. */
  allParams: Params;
}

function isTable(value: ParamValue): boolean {
  return typeof value === 'object' && !Array.isArray(value);
}

async function tune(law: Law, { target, params }: Tuning, { model, limit, period }: Setting): Promise<Tuned> {
  const aim = aimOf(law.info, params);
  const design = resolveTarget(target, model, limit, aim);
  const allParams = resolveParams(
    await law.describe({ ...design, dt: period }, params),
    params,
    design,
    true,
  );
  await law.create(contextOf(design, allParams, period));
  return { target, params, aim, design, allParams };
}

/** A controller on the rig: filtered levels go to its law, and the response is measured. */
export class ControlActivity implements Activity {
  ending: Ending | undefined;
  private readonly filter: InputFilter;
  private readonly meter: MetricsMeter;
  private readonly stepLog = new StepLog(true);
  private readonly due: ScheduleStep[];
  /** The tick of the controller's next step. */
  private nextTick = 0;
  /** The controller's deadlines are on a clock that stands still while it is paused. */
  private pausedMs = 0;
  private now = 0;

  private constructor(
    private readonly law: Law,
    private tuned: Tuned,
    private readonly setting: Setting,
  ) {
    this.filter = new InputFilter(setting.model);
    this.filter.tune(tuned.allParams);
    this.due = [...(setting.schedule ?? [])];
    this.meter = new MetricsMeter(tuned.design, tuned.aim, true);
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
      for (const meter of [this.meter, this.stepLog]) meter.add(smoothed, flow, applied);
    if (t > duration - DT / 2) this.ending = this.endingAt(t, smoothed, applied.pump);
    if (isPaused) this.pausedMs += now - this.now;
    this.now = now;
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
    const before = this.tuned.params;
    // Clients never see the tables, so they cannot send them back.
    const tables = Object.fromEntries(Object.entries(before).filter(([, value]) => isTable(value)));
    const params = { ...tables, ...intervention.params };
    this.tuned = await tune(this.law, { target: intervention.target, params }, this.setting);
    this.filter.tune(this.tuned.allParams);
    this.meter.retarget(this.tuned.design, this.tuned.aim);
    const changed = Object.entries(intervention.params).filter(
      ([name, value]) => JSON.stringify(before[name]) !== JSON.stringify(value),
    );
    return [
      `Setpoint ${this.setpoint.map(centimetres).join(', ')}`,
      ...changed.map(([name, value]) => `${name} = ${formatParam(value)}`),
    ].join('; ');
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
    // A schedule can be long, and is of no use to someone who watches.
    const shown = Object.entries(params).filter(([, value]) => !isTable(value));
    return {
      duration: this.setting.duration,
      period: this.setting.period,
      target,
      params: Object.fromEntries(shown),
      tank: design.tank,
      aim: this.tuned.aim,
      metrics: this.meter.result(),
    };
  }

  close(): void {
    this.law.close();
  }

  private async takeStep({ t, target, open }: ScheduleStep): Promise<string> {
    const { params } = this.tuned;
    if (JSON.stringify(target) !== JSON.stringify(this.tuned.target))
      await this.intervene({ kind: 'tune', target, params });
    const { design, aim } = this.tuned;
    this.stepLog.begin(t, design, aim, open);
    return describeStep({ setpoint: design.setpoint, handValves: open });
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
