import { filled, mapNumbers, sum } from '../../base/numbers.js';
import { PUMP_SAG } from '../../sim/assumptions.js';
import { pumpFlow, sagged, valveCoefficient } from '../../sim/flows.js';
import { DT, type Model, type Outputs, type PumpCurve } from '../../sim/model.js';
import { measuredVolume } from '../../sim/shape.js';
import type { Tick } from '../../sim/tick.js';
import { LevelMean, MEAN_SECONDS } from './level-mean.js';

export const SAMPLE_SECONDS = 0.5;

/** One tank's flows over half a second, for one of the possible pumps. */
export interface FlowSample {
  /** The time of its end. */
  t: number;
  seconds: number;
  /** The filtered reading at its end, m. */
  level: number;
  /** What the pump delivered to the upper tank, m³/s. */
  pumped: number;
  /** The pumped flow, less what the tanks above this one stored according to their readings, m³/s. */
  inflow: number;
  /** The inflow, less what this tank stored according to its reading, m³/s. */
  outflow: number;
  /** What the tank's PWM valve added to its outflow coefficient C, by the model. */
  valveC: number;
}

/** Turns ticks into samples of each tank's inflow and outflow. It uses only the pump and the readings, and no outflow law. */
export class FlowSampler {
  private readonly means: LevelMean[];
  private outputs: Outputs[] = [];
  private last: { t: number; volumes: number[] } | undefined;
  /** A delay line. For each sample whose water has not yet arrived, it holds each possible pump's flow. */
  private readonly inHose: number[][];

  constructor(
    private readonly model: Model,
    readonly pumps: readonly PumpCurve[],
  ) {
    this.means = model.tanks.map(() => new LevelMean());
    // The mean of the readings lags by half of its length, which adds to the pump's delay.
    const delay = model.pump.delay + MEAN_SECONDS / 2;
    this.inHose = filled(Math.round(delay / SAMPLE_SECONDS), filled(pumps.length, 0));
  }

  /** The filtered readings at this moment. */
  get levels(): number[] {
    return mapNumbers(this.means, ({ level }) => level);
  }

  /** Twice a second, returns new samples, indexed as [tank][possible pump]. */
  add({ t, levels, applied }: Tick): FlowSample[][] | undefined {
    for (let i = 0; i < this.means.length; i++) this.means[i].add(t, levels[i]);
    this.outputs.push(applied);
    if (t < (this.last?.t ?? 0) + SAMPLE_SECONDS - DT / 2) return undefined;
    const samples = this.close(t);
    this.outputs = [];
    return samples;
  }

  private close(t: number): FlowSample[][] {
    const { tanks } = this.model;
    const { levels } = this;
    const volumes = mapNumbers(tanks, (tank, i) => measuredVolume(tank, levels[i]));
    const before = this.last ?? { t: 0, volumes };
    this.last = { t, volumes };
    const seconds = t - before.t;
    const stored = mapNumbers(volumes, (volume, i) => (volume - before.volumes[i]) / seconds);

    this.inHose.push(mapNumbers(this.pumps, (curve) => this.meanOf(({ pump }) => pumpFlow(curve, pump))));
    const [arrived] = this.inHose.splice(0, 1);
    return tanks.map(({ valve }, i) => {
      const valveC = this.meanOf(({ valves }) => valveCoefficient(valve, valves[i]));
      return arrived.map((flow) => {
        const pumped = flow * sagged(PUMP_SAG, levels[0]);
        const inflow = pumped - sum(stored.slice(0, i));
        return { t, seconds, level: levels[i], pumped, inflow, outflow: inflow - stored[i], valveC };
      });
    });
  }

  private meanOf(value: (outputs: Outputs) => number): number {
    let total = 0;
    for (const outputs of this.outputs) total += value(outputs);
    return total / this.outputs.length;
  }
}

export type Means = Omit<FlowSample, 't' | 'seconds'>;

/** The mean of each quantity over some samples. */
export function meansOver(samples: readonly FlowSample[]): Means {
  let [total, level, pumped, inflow, outflow, valveC] = [0, 0, 0, 0, 0, 0];
  for (const sample of samples) {
    const { seconds } = sample;
    total += seconds;
    level += sample.level * seconds;
    pumped += sample.pumped * seconds;
    inflow += sample.inflow * seconds;
    outflow += sample.outflow * seconds;
    valveC += sample.valveC * seconds;
  }
  return {
    level: level / total,
    pumped: pumped / total,
    inflow: inflow / total,
    outflow: outflow / total,
    valveC: valveC / total,
  };
}
