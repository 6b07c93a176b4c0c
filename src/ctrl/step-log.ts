import { centimetres, percent } from '../base/format.js';
import type { Outputs } from '../sim/model.js';
import type { Aim, Design } from './controller.js';
import { type Metrics, MetricsMeter } from './metrics.js';

/** One step of a schedule, measured from its time to the next one's. */
export interface StepResult {
  t: number;
  setpoint: number[];
  handValves?: number[];
  /** For a disturbance, where a hand valve turns and the setpoint stays: the largest error, m, and the seconds to come back. */
  metrics: Metrics & { largestDeviation?: number; recoveryTime?: number | null };
}

export function describeStep({ setpoint, handValves }: Omit<StepResult, 'metrics' | 't'>): string {
  const valves = handValves ? `; hand valves ${handValves.map(percent).join(' ')} open` : '';
  return `Setpoint ${setpoint.map(centimetres).join(', ')}${valves}`;
}

export class StepLog {
  private readonly steps: (Omit<StepResult, 'metrics'> & { meter: MetricsMeter; isDisturbance: boolean })[] =
    [];

  constructor(private readonly sloshes: boolean) {}

  begin(t: number, design: Design, aim: Aim | undefined, handValves?: number[]): void {
    const last = this.steps.at(-1);
    const isDisturbance =
      last?.setpoint.join() === design.setpoint.join() &&
      handValves?.some((open, i) => open !== (last.handValves?.[i] ?? 1)) === true;
    const meter = new MetricsMeter(design, aim, this.sloshes);
    this.steps.push({ t, setpoint: design.setpoint, handValves, meter, isDisturbance });
  }

  add(levels: readonly number[], flow: number, outputs: Outputs): void {
    this.steps.at(-1)?.meter.add(levels, flow, outputs);
  }

  /** Undefined if there was no schedule. */
  result(): StepResult[] | undefined {
    if (this.steps.length === 0) return undefined;
    return this.steps.map(({ meter, isDisturbance, ...step }) => {
      const metrics = meter.result();
      const recovery = { largestDeviation: meter.largestError, recoveryTime: metrics.settlingTime };
      return { ...step, metrics: isDisturbance ? { ...metrics, ...recovery } : metrics };
    });
  }
}
