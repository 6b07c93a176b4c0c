import { DT } from '../../sim/model.js';
import type { Intervention } from '../../storage/runs/activity-spec.js';
import type { RunData } from '../../storage/runs/record.js';
import type { Ending } from '../activities/activity.js';

/** Replays a recorded run's interventions at the same ticks. */
export class Replay {
  private next = 0;

  constructor(private readonly run: RunData) {}

  /** The interventions that are due before the tick at `t`. Each is returned once. */
  takeDue(t: number): Intervention[] {
    const { events } = this.run;
    const from = this.next;
    while (this.next < events.length && events[this.next].t <= t) this.next++;
    return events.slice(from, this.next).flatMap(({ intervention }) => intervention ?? []);
  }

  /** Returns an ending if the recorded run had ended before `t`. */
  endingAt(t: number): Ending | undefined {
    const { id, duration, outcome } = this.run.record;
    if (t <= duration + DT / 2) return undefined;
    return {
      outcome: outcome === 'finished' ? 'finished' : 'stopped',
      reason: `The original run, ${id}, ended at this time.`,
    };
  }
}
