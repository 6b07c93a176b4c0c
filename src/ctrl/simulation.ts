import { InputError } from '../base/errors.js';
import { centimetres } from '../base/format.js';
import { type Cascade, cascadeAt, stepCascade } from '../sim/cascade.js';
import { pumpFlow, totalCoefficient } from '../sim/flows.js';
import { DT, frequencyAt, type Model, type Outputs, outputsOff, tankName, tickTime } from '../sim/model.js';
import { ControlLoop, type LoopSetup } from './control-loop.js';
import { perTank } from './params.js';
import { MetricsMeter } from './metrics.js';
import type { Sample } from './sample.js';

export interface SimulationSetup extends Omit<LoopSetup, 'onRig'> {
  duration: number;
  decimation: number;
  /** Default: empty. */
  initial?: number[];
}

/** A controller on the model alone: no noise, no delay and no gate. It goes in slices, so callers stay in charge. */
export class Simulation {
  readonly loop: ControlLoop;
  readonly meter: MetricsMeter;
  readonly water: Cascade;
  private readonly model: Model;
  private readonly lastTick: number;
  private tick = 0;
  private outputs: Outputs;

  constructor(
    private readonly setup: SimulationSetup,
    private readonly onSample?: (sample: Sample) => void,
  ) {
    this.model = { ...setup.model, pump: { ...setup.model.pump, delay: 0 } };
    this.water = cascadeAt(this.model, initialLevels(setup));
    this.loop = new ControlLoop({ ...setup, model: this.model, onRig: false });
    this.meter = new MetricsMeter(this.loop.tuned.design, setup.controller.aim);
    this.outputs = outputsOff(this.model.tanks.length);
    this.lastTick = Math.round(setup.duration / DT);
  }

  get done(): boolean {
    return this.tick > this.lastTick;
  }

  get elapsed(): number {
    return tickTime(Math.min(this.tick, this.lastTick));
  }

  advance(ticks = Infinity): void {
    const { model, water } = this;
    const coefficients = model.tanks.map(({ C }) => C);
    for (const end = this.tick + ticks; this.tick < end && !this.done; this.tick++) {
      const t = tickTime(this.tick);
      const outputs = (this.outputs = this.loop.step(t, water.levels, this.outputs));
      const flow = pumpFlow(model.pump, outputs.pump);
      const isLast = this.tick === this.lastTick;
      this.meter.add(water.levels, flow, outputs);
      if (this.onSample && (isLast || this.tick % this.setup.decimation === 0))
        this.onSample(this.sample(t, flow));
      if (isLast) continue;
      for (let i = 0; i < coefficients.length; i++) {
        coefficients[i] = totalCoefficient(model.tanks[i], outputs.valves[i]);
      }
      stepCascade(model, water, flow, coefficients, DT);
    }
  }

  private sample(t: number, flow: number): Sample {
    const levels = this.water.levels.slice();
    const frequencies = this.model.tanks.map((tank, i) => frequencyAt(tank, levels[i]));
    const { setpoint } = this.loop.tuned.design;
    return {
      t,
      levels,
      flow,
      applied: this.outputs,
      commanded: this.outputs,
      setpoint,
      frequencies,
      alert: false,
    };
  }
}

function initialLevels({ initial, model: { tanks } }: SimulationSetup): number[] {
  return perTank(initial ?? [0], 'The initial level', tanks.length).map((level, i) => {
    if (level >= 0 && level <= tanks[i].height) return level;
    throw new InputError(
      `The initial level of ${tankName(i, tanks.length)} must be from 0 to ${centimetres(tanks[i].height)}, ` +
        `not ${centimetres(level)}.`,
    );
  });
}
