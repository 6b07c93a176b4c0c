import { type Sample, toRow } from '../ctrl/sample.js';
import type { ActivitySpec } from '../storage/runs/activity-spec.js';
import type { Outcome, RunEvent, RunRecord } from '../storage/runs/record.js';
import type { RunWriter } from '../storage/runs/run-writer.js';
import type { Activity } from './activities/activity.js';
import type { Listener } from './rig-loop.js';
import { TimingMeter } from './timing-meter.js';

/** Wakes between writes to the disk: a killed engine loses this half second, and one write under way. */
const FLUSH_WAKES = 50;

export interface RunHooks {
  beforeTick(t: number): void;
  levels(): number[];
  log(event: RunEvent): void;
}

/** One activity from start to end, and its record. */
export class Run implements Listener {
  readonly timing = new TimingMeter();
  /** Settles once the record is on disk. */
  readonly finished: Promise<RunRecord>;
  private settle!: (record: Promise<RunRecord>) => void;
  private t = 0;
  private ticks = 0;
  private wakes = 0;

  constructor(
    readonly number: number,
    readonly spec: ActivitySpec,
    readonly activity: Activity,
    readonly writer: RunWriter,
    private readonly hooks: RunHooks,
  ) {
    this.finished = new Promise((resolve) => (this.settle = resolve));
  }

  beforeTick(t: number): void {
    this.hooks.beforeTick(t);
  }

  sample(sample: Sample): void {
    this.t = sample.t;
    this.ticks++;
    this.writer.add(toRow(sample));
  }

  event(event: RunEvent): void {
    this.writer.event(event);
    this.hooks.log(event);
  }

  woke(): void {
    if (++this.wakes % FLUSH_WAKES === 0) void this.writer.flush();
  }

  ended(outcome: Outcome, reason: string): void {
    const { activity, t } = this;
    this.event({
      t,
      kind: outcome === 'fault' ? 'fault' : 'end',
      text: outcome === 'fault' ? reason : `${activity.name} ended. ${reason}`,
    });
    const timing = { ...this.timing.result(), ticks: this.ticks };
    const metrics = activity.details().metrics ?? null;
    this.settle(
      this.writer.finish({
        outcome,
        reason,
        duration: t,
        final: this.hooks.levels(),
        metrics,
        timing,
        result: activity.ending?.result,
      }),
    );
  }
}
