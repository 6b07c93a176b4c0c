import { toRow } from '../../ctrl/sample.js';
import { BalanceWatch } from '../../lab/watch/balance-watch.js';
import type { Outputs } from '../../sim/model.js';
import type { Tick } from '../../sim/tick.js';
import type { RigConfig } from '../../storage/rig-config.js';
import type { ActivitySpec } from '../../storage/runs/activity-spec.js';
import { describeProofTest, type HiddenWater, type ProofTestResult } from '../../storage/runs/proof-tests.js';
import { type Outcome, type RunRecord, scoresFor } from '../../storage/runs/record.js';
import type { RunWriter } from '../../storage/runs/run-writer.js';
import type { Activity } from '../activities/activity.js';
import type { Filling } from '../activities/filling.js';
import type { Driver, LoopSettings, Step } from '../loop/loop.js';
import { Supervisor } from '../supervisor/supervisor.js';
import { TimingMeter } from './timing-meter.js';

/**
 * The time between writes to the disk. A killed engine loses the samples of this interval, and any write in progress.
 */
const FLUSH_MS = 500;
const KEPT_NOTICES = 40;

/** One activity from start to end, and its record. */
export class Run {
  readonly timing = new TimingMeter();
  /** Settles once the record is on disk. */
  readonly finished: Promise<RunRecord>;
  /** Missing on a board without sensors. */
  supervisor: Supervisor | undefined;
  /**
   * Missing for tests and identifications, because the user turns hand valves during them, and they check the rig
   * themselves.
   */
  readonly watch: BalanceWatch | undefined;
  private readonly isProcedure: boolean;
  /** The run's first notices. Later ones are dropped once there are `KEPT_NOTICES`. */
  readonly notices: string[] = [];
  /** The time of its last sample. */
  t = 0;
  private settle!: (record: Promise<RunRecord>) => void;
  private ticks = 0;
  private signalCount = 0;
  private toldTests = 0;
  private flushedAt: number;

  constructor(
    readonly number: number,
    readonly spec: ActivitySpec,
    readonly activity: Activity,
    readonly writer: RunWriter,
    private readonly startedAt: number,
    private readonly settings: LoopSettings & Pick<RigConfig, 'published'>,
    private readonly hasSensors: boolean,
    /** Until the initial levels are reached, the filling sets the outputs, and nothing is recorded. */
    public filling?: Filling,
  ) {
    this.finished = new Promise((resolve) => (this.settle = resolve));
    this.flushedAt = startedAt;
    this.isProcedure = spec.kind === 'test' || spec.kind === 'identify';
    this.watch = this.isProcedure ? undefined : new BalanceWatch(settings.model, settings.measured ?? []);
    this.supervise(writer.record.hiddenWater ?? []);
  }

  /** The object that the loop asks for outputs. */
  get driver(): Driver {
    return this.supervisor ?? this.filling ?? this.activity;
  }

  /** Hands control to the activity. The rig's present state is recorded, because a repeat starts from that state. */
  endFilling(fill: RunRecord['fill'], virtual: RunRecord['virtual']): void {
    const hiddenWater = this.supervisor?.hiddenWater ?? [];
    Object.assign(this.writer.record, { fill, virtual, hiddenWater });
    this.filling = undefined;
    this.supervise(hiddenWater);
  }

  private supervise(hiddenWater: readonly HiddenWater[]): void {
    const { published, limit } = this.settings;
    const { model, measured = [] } = published ?? this.settings;
    const driverSensors = published && this.settings.model.tanks;
    const setup = { model, measured, driverSensors, limit, hiddenWater, isProcedure: this.isProcedure };
    this.supervisor = this.hasSensors ? new Supervisor(this.filling ?? this.activity, setup) : undefined;
    this.toldTests = 0;
  }

  record({ tick, commanded }: Step, applied: Outputs, flow: number, smoothed: readonly number[]): void {
    const { signals } = this.activity;
    if (signals && signals.names.length > this.signalCount) this.writer.widen(signals.names);
    this.signalCount = signals?.names.length ?? 0;
    const { t, levels, frequencies, alert } = tick;
    this.t = t;
    this.ticks++;
    this.writer.add(
      toRow({
        t,
        levels,
        smoothed,
        signals: signals?.values,
        frequencies,
        alert,
        flow,
        applied,
        commanded,
        setpoint: this.activity.setpoint,
      }),
    );
  }

  /** The notices that are new after a tick, from the activity and from the water balance. */
  takeNotices(tick: Tick, seesWater: boolean): string[] {
    const found = this.watch?.add(this.supervisor?.markIfPaused(tick) ?? tick, seesWater);
    if (!found && !this.activity.notices?.length) return [];
    const notices = [...(this.activity.notices?.splice(0) ?? []), ...(found ? [found] : [])];
    if (this.notices.length < KEPT_NOTICES) this.notices.push(...notices);
    return notices;
  }

  describeTest(test: ProofTestResult): string {
    return describeProofTest(test, !!this.writer.record.virtual, this.filling ? 'filling' : 'run');
  }

  /** Returns each proof test once, when its pause has ended. */
  takeEndedTests(isRunOver: boolean): ProofTestResult[] {
    const { proofTests = [], current } = this.supervisor ?? {};
    if (proofTests.length === this.toldTests) return [];
    const ended = proofTests.slice(this.toldTests, current && !isRunOver ? -1 : undefined);
    this.toldTests += ended.length;
    this.notices.push(
      ...ended
        .filter(({ verdict }) => verdict === 'untested' || !verdict)
        .map((test) => this.describeTest(test)),
    );
    return ended;
  }

  /** Records how late a tick was. The time spent on starting the run, or on filling the tanks, does not count. */
  timeWake(now: number, lateMs: number, skipped: number): void {
    if (this.filling) return;
    this.timing.add(Math.min(lateMs, now - this.startedAt), this.ticks > 0 ? skipped : 0);
  }

  flushIfDue(now: number): void {
    if (now - this.flushedAt < FLUSH_MS) return;
    this.flushedAt = now;
    void this.writer.flush();
  }

  finish(outcome: Outcome, reason: string, final: number[], spilled: number | undefined): void {
    const { activity } = this;
    const timing = { ...this.timing.result(), ticks: this.ticks };
    const { metrics = null, score } = activity.details();
    const result = activity.ending?.result ?? activity.partialResult;
    const notices = this.watch && this.notices;
    const steps = activity.steps?.();
    activity.close?.();
    this.settle(
      this.writer.finish({
        outcome,
        reason,
        duration: this.t,
        final,
        metrics,
        ...scoresFor(outcome, { score, steps }),
        tunings: activity.tunings,
        timing,
        notices,
        proofTests: this.filling ? [] : (this.supervisor?.proofTests ?? []),
        spilled,
        result,
      }),
    );
  }
}
