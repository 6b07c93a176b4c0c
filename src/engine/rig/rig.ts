import type { Clock } from '../../base/clock.js';
import { InputError, messageOf, MtuiError, RigError } from '../../base/errors.js';
import { centimetres, clockTime, percent, significant } from '../../base/format.js';
import { capitalised } from '../../base/text.js';
import { describeInjection } from '../../ctrl/inject/injection.js';
import type { Jobs } from '../../host/job-thread.js';
import { type Board, linkAdviceOf } from '../../hw/board.js';
import { VirtualBoard } from '../../hw/virtual-board.js';
import type { LogEntry, Speed } from '../../protocol/messages.js';
import { pumpFlow } from '../../sim/flows.js';
import { type Model, sharedParts } from '../../sim/model.js';
import type { Plant } from '../../sim/plant.js';
import { newVirtualState, restoreState, type VirtualState } from '../../sim/virtual-rig.js';
import type { RigConfig } from '../../storage/rig-config.js';
import type { ActivitySpec, Intervention } from '../../storage/runs/activity-spec.js';
import { injectionsOf, type Outcome, type RunEvent, runPhrase } from '../../storage/runs/record.js';
import { describeProofTest, type HiddenWater, type ProofTestResult } from '../../storage/runs/proof-tests.js';
import { RunWriter } from '../../storage/runs/run-writer.js';
import type { Activity, Ending } from '../activities/activity.js';
import { createActivity, type AdapterInProcess } from '../activities/create-activity.js';
import type { Filling } from '../activities/filling.js';
import type { Latch } from '../loop/gate.js';
import { Loop, type LoopSettings, type Step } from '../loop/loop.js';
import { History } from './history.js';
import {
  decimationOf,
  fillingFor,
  headerOf,
  modelFor,
  type StartOptions,
  withoutSensors,
} from './prepare-run.js';
import { Prints } from './prints.js';
import { Replay } from './replay.js';
import { Run } from './run.js';
import { Scope } from './scope.js';
import { TickQueue } from './tick-queue.js';
import { TimingMeter } from './timing-meter.js';

/** How long a stop waits to be confirmed. Zeros go on being sent after that. */
const CONFIRM_MS = 1000;
const LOG_ENTRIES = 500;

export interface RigSetup {
  id: string;
  board: Board;
  config: RigConfig;
  runsFolder: string;
  latch?: Latch;
  hiddenWater?: readonly HiddenWater[];
  seed?: number;
  /** If set, a virtual rig is paused until its first run begins. */
  paused?: boolean;
  guard: { readonly armed: boolean };
  clock: Clock;
  date: () => Date;
  newJobs: () => Jobs;
  /** Takes what users' controllers print. */
  print: (text: string) => void;
  adapterInProcess?: AdapterInProcess;
}

/** Manages the runs on a rig's loop: it begins and ends them, and records the result of each tick. */
export class Rig {
  readonly loop: Loop;
  readonly virtual: VirtualState | undefined;
  readonly scope = new Scope();
  readonly log = new History<LogEntry>(LOG_ENTRIES);
  readonly timing = new TimingMeter();
  readonly queue = new TickQueue();
  config: RigConfig;
  /** Counts changes of `config`. */
  revision = 0;
  speed: Speed = 1;
  run: Run | undefined;
  /** The run under way, or else the last one. */
  lastRun: Run | undefined;
  /** The activity that is being prepared, and has not begun yet. */
  starting: ActivitySpec | undefined;
  /**
   * Water that a stuck sensor may hide. The water is still there after a run has ended, so the next run inherits this.
   */
  hiddenWater: readonly HiddenWater[];
  private stopper = new AbortController();
  private replay: Replay | undefined;
  private saysYes = false;
  private loggedFault: string | undefined;

  constructor(readonly setup: RigSetup) {
    const { board, config, latch } = setup;
    this.config = config;
    this.hiddenWater = setup.hiddenWater ?? [];
    this.virtual = board instanceof VirtualBoard ? board.state : undefined;
    this.loop = new Loop(board, this.virtual !== undefined, this.loopSettings, latch);
  }

  get model(): Model {
    return this.config.calibration.model;
  }

  /** The parts of a virtual rig that equal its model exactly count as measured. */
  private get loopSettings(): LoopSettings {
    const { calibration, limit, pwm } = this.config;
    const { model, measured } = calibration;
    const exact = this.virtual ? sharedParts(model, this.virtual.plant) : [];
    return { model, measured: [...measured, ...exact], limit, pwm };
  }

  /** The water balance's notice about the current run. */
  get notice(): string | undefined {
    return this.run?.watch?.notice;
  }

  /** The time of the run's next tick. */
  get elapsed(): number {
    return this.run?.filling ? 0 : this.loop.elapsed;
  }

  /** Whether something is running, or an output may be on. */
  get isLive(): boolean {
    return this.run !== undefined || !this.loop.isZero;
  }

  /** Aborted by the next stop. A request that came before a stop must not take effect after the stop. */
  get untilStop(): AbortSignal {
    return this.stopper.signal;
  }

  /**
   * Rig seconds per real second. A rig that waits for a person or another program runs in real time, and only a run can
   * go at maximum speed.
   */
  get pace(): number {
    const { run, speed } = this;
    const needsNobody = this.saysYes || this.replay !== undefined;
    if (this.setup.paused && !this.lastRun) return 0;
    if (run?.activity.question && !needsNobody) return 1;
    if (speed !== 'max') return speed;
    return run && run.spec.kind !== 'external' && (run.spec.kind !== 'manual' || needsNobody) ? Infinity : 1;
  }

  note(text: string, kind: RunEvent['kind'] = 'note', intervention?: Intervention, t = this.elapsed): void {
    if (kind === 'fault') this.loggedFault = text;
    this.run?.writer.event({ t, kind, text, intervention });
    this.log.add({ at: this.setup.date().getTime(), kind, text });
  }

  configure(config: RigConfig): void {
    if (JSON.stringify(config) === JSON.stringify(this.config)) return;
    this.config = config;
    this.revision++;
    this.loop.configure(this.loopSettings);
  }

  /** Replaces a virtual rig's plant, and keeps its levels. */
  replacePlant(virtual: VirtualState, plant: Plant): void {
    restoreState(
      virtual,
      newVirtualState({ plant, seed: virtual.random.seed, levels: virtual.water.levels }),
    );
    this.loop.configure(this.loopSettings);
  }

  woke(lateMs: number, skipped: number): void {
    const now = this.setup.clock.now();
    if (this.pace !== Infinity) {
      this.timing.add(lateMs, skipped);
      this.run?.timeWake(now, lateMs, skipped);
    }
    this.loop.skip(skipped);
    this.run?.flushIfDue(now);
  }

  /** Runs one tick. If it returns a promise, the virtual rig is paused until that promise settles. */
  tick(): Promise<unknown> | undefined {
    const { loop, queue } = this;
    if (this.virtual && !loop.isMidTick && queue.working) return queue.working;
    const step = loop.tick(this.setup.clock.now());
    if (step instanceof Promise) return step;
    if (this.run?.filling) this.followFilling(this.run, this.run.filling);
    else if (this.run) this.follow(this.run, step);
    const { fault } = loop.gate;
    if (fault && fault !== this.loggedFault) this.note(fault, 'fault');
    this.loggedFault = fault;
    this.scope.watch(loop, this.run?.activity);
    queue.ticked();
    return undefined;
  }

  /** Settles once a tick has shown the effect of what was just done. */
  async nextTick(): Promise<void> {
    if (this.pace > 0) await this.queue.nextTick();
  }

  /** Call only while nothing runs or is starting. */
  async start(spec: ActivitySpec, options: StartOptions): Promise<Run> {
    const { untilStop } = this;
    const model = modelFor(spec, options, this.model);
    this.checkCanStart(spec);
    const filling = fillingFor(spec, options, this.config);
    this.starting = spec;
    let activity: Activity | undefined;
    try {
      activity = await this.createActivity(spec, model, options);
      await options.whenLoaded?.();
      untilStop.throwIfAborted();
      this.checkCanStart(spec);
      return this.begin(activity, spec, model, options, filling);
    } catch (error) {
      activity?.close?.();
      throw untilStop.aborted ? untilStop.reason : error;
    } finally {
      if (!untilStop.aborted) this.starting = undefined;
    }
  }

  end(outcome: Outcome, reason: string): void {
    const { run, loop } = this;
    if (!run) return;
    this.noteProofTests(run, true);
    this.hiddenWater = run.supervisor?.hiddenWater ?? this.hiddenWater;
    const before = run.writer.record.virtual;
    const spilled = this.virtual && before && this.virtual.water.spilled - before.water.spilled;
    const spill = spilled ? `The virtual rig spilled ${significant(1000 * spilled, 2)} litres of water.` : '';
    if (spill) this.note(spill, 'fault', undefined, run.t);
    if (outcome === 'fault') this.note(reason, 'fault', undefined, run.t);
    else this.note(`${capitalised(runPhrase(run.writer.record))} ended. ${reason}`, 'end', undefined, run.t);
    this.run = undefined;
    const wasMidTick = loop.isMidTick;
    loop.drive(undefined);
    if (wasMidTick) this.queue.ticked();
    const isTrip = outcome === 'fault' && loop.gate.overfull.includes(true);
    const whole = [reason, isTrip && injectedSensorNote(run), spill].filter(Boolean).join(' ');
    run.finish(spill ? 'fault' : outcome, whole, [...loop.gate.levels], spilled);
    // Restore the hand valves that a schedule has turned, so that the next run finds the rig that it expects.
    const hasTurned = run.spec.kind === 'control' && run.spec.schedule?.some(({ open }) => open);
    if (this.virtual && before && hasTurned) this.virtual.handValves = [...before.handValves];
  }

  /** Whoever resets a fault has been told to look at the tanks, so no water counts as hidden any more. */
  reset(): void {
    if (this.loop.gate.fault) this.hiddenWater = [];
    this.loop.gate.reset();
  }

  /** Ends whatever runs or is starting. The outputs go to zero on the next tick. */
  stop(reason: string): void {
    this.end('stopped', reason);
    this.starting = undefined;
    this.stopper.abort(new MtuiError(`It did not begin. ${reason}`));
    this.stopper = new AbortController();
  }

  /** Stops, and says whether the rig has confirmed a zero that was written after that. */
  async stopAndConfirm(reason: string): Promise<boolean> {
    this.stop(reason);
    this.setup.board.clearZeroConfirmation();
    await this.settled();
    return this.loop.isZero;
  }

  /**
   * Waits briefly for the rig to confirm zero outputs after a run. Returns true if it did, or if a new run has begun.
   */
  async settled(): Promise<boolean> {
    const { clock } = this.setup;
    const deadline = clock.now() + CONFIRM_MS;
    const isSettled = (): boolean => this.loop.isZero || this.run !== undefined;
    while (!isSettled() && this.pace > 0 && clock.now() < deadline) await this.nextTick();
    return isSettled();
  }

  /** Does work on the running activity between two ticks, so that a repeat can do the same. */
  betweenTicks<T>(work: () => T | Promise<T>): Promise<T> {
    const { run } = this;
    return this.queue.add(async () => {
      if (this.loop.isMidTick) await this.queue.nextTick();
      if (this.run !== run) throw notRunning();
      return work();
    });
  }

  intervene(intervention: Intervention): Promise<void> {
    return this.betweenTicks(async () => {
      const { run, virtual } = this;
      if (intervention.kind === 'hand-valves') return this.turnHandValves(intervention);
      if (!run) throw notRunning();
      const { question } = run.activity;
      const text = await run.activity.intervene(intervention);
      if (this.run !== run) throw notRunning();
      this.note(text, 'change', intervention);
      run.supervisor?.skipRestoring();
      if (virtual && question?.kind === 'hand-valves') virtual.handValves = question.open;
      if (virtual && intervention.kind === 'step')
        virtual.handValves = intervention.open ?? virtual.handValves;
    });
  }

  /** What a person would read on a virtual rig's ruler, to the millimetre. */
  ruler(): number | undefined {
    const question = this.run?.activity.question;
    const level = question?.kind === 'ruler' ? this.virtual?.water.levels[question.tank] : undefined;
    return level === undefined ? undefined : Math.round(level * 1000) / 1000;
  }

  private checkCanStart({ kind }: ActivitySpec): void {
    const { gate, blind } = this.loop;
    if (gate.fault && kind !== 'test')
      throw new MtuiError(`The rig has a fault. ${gate.fault} Then clear it: mtui reset`);
    if (blind && kind !== 'manual' && kind !== 'test') throw withoutSensors('run that');
  }

  private createActivity(spec: ActivitySpec, model: Model, { interpreter }: StartOptions): Promise<Activity> {
    const { board, guard, clock, newJobs, print } = this.setup;
    const facts = {
      board: { ...board.info, linkAdvice: linkAdviceOf(board.info) },
      guarded: () => guard.armed,
      timing: () => (this.pace === Infinity ? undefined : this.run?.timing.result()),
    };
    const shown = new Prints((line) => this.note(line, 'print'));
    const prints = (text: string): void => {
      print(text);
      shown.add(text);
    };
    const host = { clock, prints, interpreter, signal: this.untilStop };
    return createActivity(spec, {
      model,
      limit: this.config.limit,
      facts,
      isReal: !this.virtual,
      jobs: newJobs(),
      host,
      adapterInProcess: this.setup.adapterInProcess,
    });
  }

  private begin(
    activity: Activity,
    spec: ActivitySpec,
    model: Model,
    options: StartOptions,
    filling?: Filling,
  ): Run {
    const { id, seed, runsFolder, clock, date } = this.setup;
    const { calibration, limit, pwm } = this.config;
    const { repeat, user, yes = false } = options;
    if (repeat?.record.virtual && this.virtual) restoreState(this.virtual, repeat.record.virtual);
    const virtual = structuredClone(this.virtual);
    const header = headerOf(activity, options, date(), {
      rig: id,
      spec,
      model,
      calibration,
      limit,
      pwm,
      seed,
      virtual,
      initial: filling?.targets,
      hiddenWater: repeat && virtual ? repeat.record.hiddenWater : this.hiddenWater,
    });
    const writer = new RunWriter(runsFolder, header, decimationOf(spec), (problem) => this.note(problem));
    const run = new Run(
      (this.lastRun?.number ?? 0) + 1,
      spec,
      activity,
      writer,
      clock.now(),
      { ...this.loopSettings, published: this.config.published },
      !this.loop.blind,
      filling,
    );
    this.run = run;
    this.lastRun = run;
    this.replay = repeat && new Replay(repeat);
    this.saysYes = yes;
    this.loop.drive(run.driver);
    this.scope.begin(this.loop, activity);
    this.note(`${capitalised(runPhrase(run.writer.record))} was started by ${user}.`, 'start');
    if (writer.problem) this.note(writer.problem);
    if (filling) this.note(`Filling or draining to ${filling.targets.map(centimetres).join(', ')}.`);
    else this.actForUser();
    return run;
  }

  private followFilling(run: Run, filling: Filling): void {
    const { reached, failure, t } = filling;
    const { fault } = this.loop.gate;
    this.noteProofTests(run, false);
    if (fault) this.end('fault', fault);
    else if (failure) this.end('stopped', failure);
    // Holding the levels builds up hidden water. Its proof test would otherwise fall on the first seconds of the run.
    else if (reached && !filling.isSettlingAgain && run.supervisor?.requestTests()) filling.settleAgain();
    else if (reached) {
      this.note(`Reached ${reached.map(centimetres).join(', ')} after ${clockTime(t)}.`);
      run.endFilling({ seconds: t, levels: reached }, structuredClone(this.virtual));
      this.loop.drive(run.driver);
      this.actForUser();
    }
  }

  private follow(run: Run, step: Step): void {
    const { applied, gate, elapsed } = this.loop;
    const { activity } = run;
    run.record(step, applied, pumpFlow(this.model.pump, applied.pump), gate.levels);
    for (const notice of run.takeNotices(step.tick, gate.seesWater)) this.note(notice, 'notice');
    this.noteProofTests(run, false);
    const ending = activity.ending ?? this.replay?.endingAt(elapsed);
    if (gate.fault && (!activity.diagnoses || activity.ending)) this.end('fault', gate.fault);
    else if (ending)
      this.end(ending.outcome, reasonOf(ending, !!this.virtual, this.notice, run.supervisor?.current));
    else this.actForUser();
  }

  private noteProofTests(run: Run, isRunOver: boolean): void {
    for (const test of run.takeEndedTests(isRunOver))
      this.note(run.describeTest(test), 'proof-test', undefined, run.filling ? 0 : test.t);
  }

  /**
   * Applies the interventions that are due, and answers questions under `--yes`. A real rig's ruler reading always
   * waits for a person.
   */
  private actForUser(): void {
    // In a repeat, the schedule's steps are among the recorded interventions.
    const interventions = (this.replay ?? this.run?.activity)?.takeDue?.(this.loop.elapsed) ?? [];
    const question = this.saysYes ? this.run?.activity.question : undefined;
    const level = this.ruler();
    if (question && (question.kind !== 'ruler' || level !== undefined))
      interventions.push({ kind: 'answer', level });
    const { run } = this;
    for (const intervention of interventions) {
      this.intervene(intervention).catch((error: unknown) => {
        if (this.run === run) this.end('stopped', messageOf(error));
      });
    }
  }

  private turnHandValves(intervention: Intervention & { kind: 'hand-valves' }): void {
    const { virtual } = this;
    if (!virtual) throw new InputError("A real rig's hand valves are turned by hand.");
    virtual.handValves = virtual.handValves.map((open, i) => intervention.open.at(i) ?? open);
    this.note(`Hand valves ${virtual.handValves.map(percent).join(' ')} open`, 'change', intervention);
  }
}

/**
 * Why a run ended. A notice from the water balance replaces the activity's guess at the cause, because it is better
 * evidence.
 */
function reasonOf(
  { reason, guess }: Ending,
  isVirtual: boolean,
  notice?: string,
  test?: ProofTestResult,
): string {
  // During an undecided proof test the levels may be wrong, so give no advice that depends on them.
  if (test && !test.verdict) return `${reason} ${describeProofTest(test, isVirtual)}`;
  return guess === undefined ? reason : `${reason} ${notice ?? guess}`;
}

/** A signal on a sensor can explain why a controller went on filling a tank. */
function injectedSensorNote({ spec, t }: Run): string | undefined {
  const injection = injectionsOf({ spec }).find(({ target, at }) => target === 'sensor' && at <= t);
  return (
    injection &&
    `The safety gate saw the real level, but the controller saw another one, because of "${describeInjection(injection)}".`
  );
}

function notRunning(): RigError {
  return new RigError('Nothing is running on the rig any more.');
}
