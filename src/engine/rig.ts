import { InputError, MtuiError, RigError } from '../base/errors.js';
import { counted } from '../base/text.js';
import { percent } from '../base/format.js';
import { filled } from '../base/numbers.js';
import { VERSION } from '../base/package.js';
import { columnNames } from '../ctrl/sample.js';
import { type Board, TANK_BITSTREAM } from '../hw/board.js';
import { VirtualBoard } from '../hw/virtual-board.js';
import { DT, type Model, tickTime } from '../sim/model.js';
import type { VirtualState } from '../sim/virtual-rig.js';
import type { ActivitySpec, Intervention } from '../storage/runs/activity-spec.js';
import type { RunData, RunEvent } from '../storage/runs/record.js';
import { RunWriter } from '../storage/runs/run-writer.js';
import { createActivity } from './activities/create-activity.js';
import type { Latch } from './gate/gate.js';
import { History } from './history.js';
import { type LogEntry, SCOPE, type Speed } from './protocol.js';
import type { RigConfig } from './rig-config.js';
import { RigLoop } from './rig-loop.js';
import { Run } from './run.js';
import { TimeLimitError, withTimeLimit } from './time-limit.js';
import { TimingMeter } from './timing-meter.js';

/** Shorter than the guard's patience, so that a hung controller costs its run and not the engine. */
const HANG_MS = 400;
/** Of activities that have no decimation of their own. */
const DECIMATION = 10;

export interface RigSetup {
  id: string;
  board: Board;
  config: RigConfig;
  runsFolder: string;
  latch?: Latch;
  seed?: number;
  guarded: () => boolean;
  now: () => Date;
}

export interface StartOptions {
  user: string;
  model?: Model;
  name?: string;
  note?: string;
  yes?: boolean;
  /** A recorded run whose interventions are made again, each at its tick. */
  repeat?: RunData;
}

/** A rig with all that goes on around its loop: runs and their records, the log, the scope, the virtual rig's knobs. */
export class Rig {
  readonly loop: RigLoop;
  readonly scope = new History<number[]>(SCOPE.rows);
  readonly log = new History<LogEntry>(500);
  readonly timing = new TimingMeter();
  config: RigConfig;
  /** Counts changes of `config`. */
  revision = 0;
  speed: Speed = 1;
  /** The activity under way, or else the last one. */
  lastRun: Run | undefined;
  /** Whether the run needs nobody, as it is a repeat or was told yes to everything. */
  private answersItself = false;
  private loggedFault: string | undefined;

  constructor(readonly setup: RigSetup) {
    this.config = setup.config;
    this.loop = new RigLoop(setup.board, { ...this.config, model: this.model }, setup.latch);
  }

  get model(): Model {
    return this.config.calibration.model;
  }

  get run(): Run | undefined {
    return this.loop.current && this.lastRun;
  }

  get virtual(): VirtualState | undefined {
    return this.setup.board instanceof VirtualBoard ? this.setup.board.state : undefined;
  }

  /** Rig seconds a second. Whatever waits for a person goes in real time, and only a run can go flat out. */
  get pace(): number {
    const { run, speed } = this;
    if (run?.activity.question && !this.answersItself) return 1;
    if (speed !== 'max') return speed;
    return run && (run.spec.kind !== 'manual' || this.answersItself) ? Infinity : 1;
  }

  note(text: string, kind: RunEvent['kind'] = 'note', intervention?: Intervention): void {
    if (this.run) this.run.event({ t: this.loop.elapsed, kind, text, intervention });
    else this.log.add({ at: this.setup.now().getTime(), kind, text });
  }

  configure(config: RigConfig): void {
    if (JSON.stringify(config) === JSON.stringify(this.config)) return;
    this.config = config;
    this.revision++;
    this.loop.configure({ ...config, model: this.model });
  }

  advance(more: () => boolean): void {
    const ticks = (): void => {
      while (more()) this.tick();
    };
    const activity = this.run?.activity;
    if (!activity?.mayHang) return ticks();
    try {
      withTimeLimit(HANG_MS, ticks);
    } catch (error) {
      if (!(error instanceof TimeLimitError)) throw error;
      this.loop.gate.trip(`${activity.name} ${error.message}. Look for an endless loop in it.`);
      this.tick();
    }
  }

  woke(lateMs: number, skipped: number): void {
    const meters = this.pace === Infinity ? [] : [this.timing, this.run?.timing];
    for (const meter of meters) {
      meter?.add(lateMs);
      meter?.skip(skipped);
    }
    // Real water does not wait for a late engine. Virtual water does, which keeps its runs repeatable.
    if (!this.virtual) this.loop.skip(skipped);
    this.run?.woke();
  }

  start(spec: ActivitySpec, options: StartOptions): Run {
    const { loop, config, setup } = this;
    const { user, name, note, repeat } = options;
    if (loop.gate.fault && spec.kind !== 'test')
      throw new MtuiError(`The rig has a fault. ${loop.gate.fault} Then clear it: mtui reset`);
    if (loop.blind && (spec.kind === 'control' || spec.kind === 'identify')) throw withoutSensors('run that');
    const model = (spec.kind === 'control' && options.model) || this.model;
    if (model.tanks.length !== this.model.tanks.length) {
      throw new InputError(
        `That model has ${counted(model.tanks.length, 'tank')}, and the rig has ${this.model.tanks.length}. For such a virtual rig, add --plant.`,
      );
    }

    const timing = (): ReturnType<TimingMeter['result']> | undefined =>
      this.pace === Infinity ? undefined : run.timing.result();
    const facts = {
      board: setup.board.info,
      expectedVersion: TANK_BITSTREAM,
      guarded: setup.guarded,
      timing,
    };
    const activity = createActivity(spec, { model, limit: config.limit, facts, isReal: !this.virtual });
    if (repeat && this.virtual) Object.assign(this.virtual, structuredClone(repeat.record.virtual));
    const header = {
      ...{
        activity: activity.name,
        name,
        note,
        rig: setup.id,
        user,
        startedAt: setup.now().toISOString(),
        productVersion: VERSION,
      },
      ...{
        spec,
        params: activity.params,
        model,
        calibration: config.calibration,
        limit: config.limit,
        pwm: config.pwm,
      },
      ...{
        seed: setup.seed,
        virtual: structuredClone(this.virtual),
        columns: columnNames(model.tanks.length),
      },
    };
    const decimation = spec.kind === 'control' ? spec.decimation : DECIMATION;
    const writer = new RunWriter(setup.runsFolder, header, decimation, (problem) => this.note(problem));
    const run: Run = new Run((this.lastRun?.number ?? 0) + 1, spec, activity, writer, {
      beforeTick: repeat ? this.replayer(repeat) : () => options.yes && this.answerUnasked(),
      levels: () => loop.gate.levels,
      log: ({ kind, text }) => {
        if (kind === 'fault') this.loggedFault = text;
        this.log.add({ at: setup.now().getTime(), kind, text });
      },
    });
    this.lastRun = run;
    this.answersItself = !!(repeat ?? options.yes);
    loop.begin(activity, run);
    this.note(`${activity.name} started by ${user}.`, 'start');
    return run;
  }

  intervene(intervention: Intervention): void {
    const { virtual, run } = this;
    if (intervention.kind === 'hand-valves') {
      if (!virtual) throw new InputError("A real rig's hand valves are turned by hand.");
      virtual.handValves = virtual.handValves.map((open, i) => intervention.open.at(i) ?? open);
      return this.note(
        `Hand valves ${virtual.handValves.map(percent).join(' ')} open`,
        'change',
        intervention,
      );
    }
    if (!run) throw new RigError('Nothing is running on the rig any more.');
    const { question } = run.activity;
    this.note(run.activity.intervene(intervention), 'change', intervention);
    if (virtual && question?.kind === 'hand-valves') virtual.handValves = question.open;
  }

  /** What a person would read on a virtual rig's ruler, to the millimetre. */
  ruler(): number | undefined {
    const question = this.run?.activity.question;
    const level = question?.kind === 'ruler' ? this.virtual?.water.levels[question.tank] : undefined;
    return level === undefined ? undefined : Math.round(level * 1000) / 1000;
  }

  private tick(): void {
    const { loop } = this;
    loop.tick();
    const { fault } = loop.gate;
    if (fault && fault !== this.loggedFault) this.note(fault, 'fault');
    this.loggedFault = fault;
    if (loop.ticks % SCOPE.ticksPerRow !== 0) return;
    const count = this.model.tanks.length;
    const { pump, valves } = loop.applied;
    const values = [
      ...loop.gate.levels,
      ...(this.run?.activity.setpoint ?? filled(count, 0)),
      pump,
      ...valves.slice(0, count),
    ];
    // Rounded, as they cross the socket as text.
    this.scope.add([tickTime(loop.ticks), ...values.map((value) => Math.round(value * 1e4) / 1e4)]);
  }

  /** A real rig's ruler is never made up: that question waits for a person. */
  private answerUnasked(): void {
    const question = this.run?.activity.question;
    const level = this.ruler();
    if (question && (question.kind !== 'ruler' || level !== undefined))
      this.intervene({ kind: 'answer', level });
  }

  private replayer({ record, events }: RunData): (t: number) => void {
    let next = 0;
    return (t) => {
      for (; next < events.length && events[next].t <= t; next++) {
        const { intervention } = events[next];
        if (intervention) this.intervene(intervention);
      }
      if (t > record.duration + DT / 2)
        this.loop.end(record.outcome === 'finished' ? 'finished' : 'stopped', `Run ${record.id} ended here.`);
    };
  }
}

export function withoutSensors(action: string): InputError {
  return new InputError(
    `This board's profile has no frequency and safety registers, so mtui cannot see the levels and will not ${action}. ` +
      'It can pulse an output for up to 2 s. Add the registers with --profile, or use the MATLAB bridge: mtui bridge',
  );
}
