import { InputError } from '../../base/errors.js';
import { centimetres } from '../../base/format.js';
import { ControlLoop, type LoopSetup } from '../../ctrl/control-loop.js';
import type { Params, ParamValue } from '../../ctrl/controller.js';
import { MetricsMeter } from '../../ctrl/metrics.js';
import { formatParam } from '../../ctrl/params.js';
import type { Tick } from '../../lab/procedure.js';
import { pumpFlow } from '../../sim/flows.js';
import { DT, type Outputs } from '../../sim/model.js';
import type { Intervention } from '../../storage/runs/activity-spec.js';
import type { Activity, ActivityDetails } from './activity.js';

function isTable(value: ParamValue): boolean {
  return typeof value === 'object' && !Array.isArray(value);
}

export class ControlActivity implements Activity {
  readonly name: string;
  ending: Activity['ending'];
  private readonly loop: ControlLoop;
  private readonly meter: MetricsMeter;

  constructor(
    private readonly setup: Omit<LoopSetup, 'onRig'> & { duration: number },
    readonly mayHang: boolean,
  ) {
    this.name = setup.controller.name;
    this.loop = new ControlLoop({ ...setup, onRig: true });
    this.meter = new MetricsMeter(this.loop.tuned.design, setup.controller.aim);
  }

  get setpoint(): readonly number[] {
    return this.loop.tuned.design.setpoint;
  }

  get params(): Params {
    return this.loop.tuned.allParams;
  }

  step({ t, levels, applied }: Tick, smoothed: readonly number[]): Outputs {
    if (t > 0) this.meter.add(smoothed, pumpFlow(this.setup.model.pump, applied.pump), applied);
    if (t > this.setup.duration - DT / 2) this.ending = { reason: 'It ran to its end.' };
    return this.loop.step(t, levels, applied);
  }

  intervene(intervention: Intervention): string {
    if (intervention.kind !== 'tune')
      throw new InputError(`${this.name} is running, and takes only a new setpoint or parameters.`);
    const before = this.loop.tuned.params;
    // Clients never see the tables, so they cannot send them back.
    const tables = Object.fromEntries(Object.entries(before).filter(([, value]) => isTable(value)));
    this.loop.retune({ target: intervention.target, params: { ...tables, ...intervention.params } });
    this.meter.retarget(this.loop.tuned.design);
    const changed = Object.entries(intervention.params).filter(
      ([name, value]) => JSON.stringify(before[name]) !== JSON.stringify(value),
    );
    return [
      `Setpoint ${this.setpoint.map(centimetres).join(', ')}`,
      ...changed.map(([name, value]) => `${name} = ${formatParam(value)}`),
    ].join('; ');
  }

  details(): ActivityDetails {
    const { target, params, design } = this.loop.tuned;
    // A schedule can be long, and is of no use to someone who watches.
    const shown = Object.entries(params).filter(([, value]) => !isTable(value));
    return {
      duration: this.setup.duration,
      target,
      params: Object.fromEntries(shown),
      tank: design.tank,
      aim: this.setup.controller.aim,
      metrics: this.meter.result(),
    };
  }
}
