import { InputError } from '../base/errors.js';
import { centimetres } from '../base/format.js';
import { andThen, type Soon } from '../base/waiting.js';
import { type Cascade, cascadeAt, stepCascade } from '../sim/cascade.js';
import { pumpFlow, valveCoefficient } from '../sim/flows.js';
import { DT, frequencyAt, type Model, type Outputs, outputsOff, tankName, tickTime } from '../sim/model.js';
import { Answers } from './answers.js';
import { contextOf, ControllerFailure, InputFilter, type Tuning } from './control-loop.js';
import { aimOf, type Design, type Params } from './controller.js';
import { MetricsMeter } from './metrics.js';
import { perTank, resolveParams } from './params.js';
import type { Runner } from './runner.js';
import type { Sample } from './sample.js';
import type { ScheduleStep } from './schedule.js';
import { type ScoreChoice, scoredLevels, ScoreMeter } from './score.js';
import { StepLog } from './step-log.js';
import { resolveTarget, type Target } from './target.js';
import { paramsInEffect, TuningLog } from './tuning-log.js';

export interface SimulationSetup extends Tuning {
  model: Model;
  limit: number;
  duration: number;
  decimation: number;
  /** The controller's sample time. Default: every tick. */
  period?: number;
  schedule?: ScheduleStep[];
  score?: ScoreChoice;
  /** Default: empty. */
  initial?: number[];
}

/** A controller on the model alone: no noise, no delay and no gate. It goes in slices, so callers stay in charge. */
export class Simulation {
  /** With the defaults filled in, for the first target. Set by `begin`. */
  params: Params = {};
  readonly meter: MetricsMeter;
  readonly scorer: ScoreMeter;
  readonly tunings = new TuningLog();
  readonly steps = new StepLog(false);
  readonly answers: Answers;
  readonly water: Cascade;
  private readonly model: Model;
  private readonly filter: InputFilter;
  private readonly lastTick: number;
  private readonly ticksAStep: number;
  private readonly coefficients: number[] = [];
  private design: Design;
  private due: ScheduleStep[];
  private open: number[];
  private tick = 0;
  private outputs: Outputs;

  constructor(
    private readonly runner: Runner,
    private readonly setup: SimulationSetup,
    private readonly onSample?: (sample: Sample) => void,
  ) {
    const { model, target, params, duration, period = DT, schedule = [] } = setup;
    this.model = { ...model, pump: { ...model.pump, delay: 0 } };
    this.water = cascadeAt(model, initialLevels(setup.initial, model));
    this.design = this.designFor(target);
    this.filter = new InputFilter(model);
    this.answers = new Answers(runner.info.name, model);
    this.meter = new MetricsMeter(this.design, aimOf(runner.info, params));
    this.scorer = new ScoreMeter(scoredLevels(setup.score, target, this.design), false);
    this.outputs = outputsOff(model.tanks.length);
    this.open = model.tanks.map(() => 1);
    this.due = [...schedule];
    this.lastTick = Math.round(duration / DT);
    this.ticksAStep = Math.round(period / DT);
  }

  get done(): boolean {
    return this.tick > this.lastTick || this.runner.conclusion !== undefined;
  }

  get elapsed(): number {
    return tickTime(Math.min(this.tick, this.lastTick));
  }

  /** Call it first. */
  begin(): Soon<void> {
    return andThen(this.create(), (params) => {
      this.params = params;
      this.filter.tune(params);
    });
  }

  /** A promise means that it has stopped short, to wait for the controller. Call it again when that settles. */
  advance(ticks = Infinity): Promise<void> | undefined {
    for (const end = this.tick + ticks; this.tick < end && !this.done;) {
      const isStepDue = this.due.length > 0 && this.due[0].t < tickTime(this.tick) + DT / 2;
      const waiting = isStepDue ? this.takeStep() : this.control();
      if (waiting instanceof Promise) return waiting.catch((error: unknown) => this.fail(error));
    }
    return undefined;
  }

  private designFor(target: Target): Design {
    return resolveTarget(target, this.model, this.setup.limit, aimOf(this.runner.info, this.setup.params));
  }

  /** The defaults are those that a rig would get, delay and all. */
  private create(): Soon<Params> {
    const { runner, design, setup } = this;
    return andThen(
      runner.describe({ ...design, model: setup.model, dt: setup.period }, setup.params),
      (described) => {
        const params = resolveParams(described, setup.params, design, false);
        return andThen(runner.create(contextOf(design, params, setup.period)), () => {
          this.tunings.add(tickTime(this.tick), paramsInEffect(runner.info, design, params));
          return params;
        });
      },
    );
  }

  private takeStep(): Soon<void> {
    const [{ t, target, open }, ...later] = this.due;
    const before = this.design;
    const aim = aimOf(this.runner.info, this.setup.params);
    this.due = later;
    this.open = open ?? this.open;
    this.design = this.designFor(target);
    this.meter.retarget(this.design, aim);
    const scored = scoredLevels(this.setup.score, target, this.design);
    this.scorer.retarget(scored);
    const begin = (): void =>
      this.steps.begin({ t, handValves: open, params: this.tunings.current }, this.design, aim, scored);
    if (JSON.stringify(before) === JSON.stringify(this.design)) return begin();
    try {
      return andThen(this.create(), begin);
    } catch (error) {
      return this.fail(error);
    }
  }

  /** One tick. */
  private control(): Soon<void> {
    this.filter.add(this.water.levels);
    if (this.tick % this.ticksAStep === 0) {
      try {
        const output = this.runner.step(this.filter.input(tickTime(this.tick), this.outputs));
        if (output instanceof Promise) return this.moveAfter(output);
        this.outputs = this.answers.take(output);
      } catch (error) {
        this.fail(error);
      }
    }
    return this.move();
  }

  private async moveAfter(output: Promise<unknown>): Promise<void> {
    this.outputs = this.answers.take(await output);
    this.move();
  }

  private move(): void {
    const { model, water, outputs, coefficients, tick } = this;
    const flow = pumpFlow(model.pump, outputs.pump);
    const isLast = tick === this.lastTick;
    this.meter.add(water.levels, flow, outputs);
    this.scorer.add(water.levels, flow, outputs);
    this.steps.add(water.levels, flow, outputs);
    if (this.onSample && (isLast || tick % this.setup.decimation === 0)) this.onSample(this.sample(flow));
    this.tick++;
    if (isLast) return;
    for (let i = 0; i < model.tanks.length; i++)
      coefficients[i] =
        model.tanks[i].C * this.open[i] + valveCoefficient(model.tanks[i].valve, outputs.valves[i]);
    stepCascade(model, water, flow, coefficients, DT);
  }

  private fail(error: unknown): never {
    throw new ControllerFailure(this.runner.info.name, tickTime(this.tick), error);
  }

  private sample(flow: number): Sample {
    const levels = this.water.levels.slice();
    return {
      t: tickTime(this.tick),
      levels,
      smoothed: levels,
      flow,
      applied: this.outputs,
      commanded: this.outputs,
      setpoint: this.design.setpoint,
      frequencies: this.model.tanks.map((tank, i) => frequencyAt(tank, levels[i])),
      alert: false,
      signals: this.answers.signals.slice(),
    };
  }
}

/** One level for all, or one a tank. Default: empty. */
export function initialLevels(initial: number[] | undefined, { tanks }: Model): number[] {
  return perTank(initial ?? [0], 'The initial level', tanks.length).map((level, i) => {
    if (level >= 0 && level <= tanks[i].height) return level;
    throw new InputError(
      `The initial level of ${tankName(i, tanks.length)} must be from 0 to ${centimetres(tanks[i].height)}, ` +
        `not ${centimetres(level)}.`,
    );
  });
}
