import { availableParallelism } from 'node:os';
import { libcFunction } from '../base/native.js';
import { PERIOD_MS } from './timing-meter.js';

export interface Paced {
  /** Rig seconds a second: 0 for paused, Infinity for as fast as it goes. */
  speed(): number;
  /** Runs ticks while `more` says so. */
  advance(more: () => boolean): void;
  /** Called on every wake, before the ticks. `skipped` periods were given up. */
  woke(lateMs: number, skipped: number): void;
}

/** Timers are only good to a millisecond, so the last stretch before a deadline is slept through exactly. */
const TIMER_SLACK_MS = 1.5;
/** Further behind than this, catching up would only feed the controller the same reading many times. */
const GIVE_UP_MS = 100;
/** At full speed, requests get their turn this often. */
const BURST_MS = 4;

/** Wakes at 100 Hz, on absolute deadlines, so that lateness never adds up. */
export class Pacer {
  private deadline = performance.now();
  private owed = 0;
  private stopped = false;
  private realtime = false;
  private readonly sleeper = new Int32Array(new SharedArrayBuffer(4));

  constructor(private readonly paced: Paced) {
    setImmediate(() => this.wake());
  }

  /** Forgives the time lost so far. */
  restart(): void {
    this.deadline = Math.max(this.deadline, performance.now() + PERIOD_MS);
  }

  stop(): void {
    this.stopped = true;
  }

  private wake(): void {
    if (this.stopped) return;
    const speed = this.paced.speed();
    if (this.realtime !== (speed === 1)) setRealtime((this.realtime = speed === 1));
    if (speed === Infinity) this.burst();
    else this.step(speed);
    const pause = this.deadline - performance.now() - TIMER_SLACK_MS;
    if (pause >= 1) setTimeout(() => this.wake(), pause);
    else setImmediate(() => this.wake());
  }

  private step(speed: number): void {
    const early = this.deadline - performance.now();
    if (early > 0) Atomics.wait(this.sleeper, 0, 0, early);
    const late = performance.now() - this.deadline;
    const skipped = late > GIVE_UP_MS ? Math.floor(late / PERIOD_MS) : 0;
    this.deadline += (skipped + 1) * PERIOD_MS;
    this.paced.woke(late, skipped);
    this.owed += speed;
    this.paced.advance(() => this.owed >= 1 && this.owed-- > 0);
  }

  private burst(): void {
    this.deadline = performance.now() + BURST_MS;
    this.paced.woke(0, 0);
    this.paced.advance(() => this.paced.speed() === Infinity && performance.now() < this.deadline);
  }
}

const SCHED_OTHER = 0;
const SCHED_FIFO = 1;
/** Threads and processes that this one starts go back to normal, so they cannot starve the machine. */
const SCHED_RESET_ON_FORK = 0x40000000;

/** Works for root, or with an `rtprio` limit, and is harmless elsewhere. On one core a hung loop would starve its guard. */
function setRealtime(on: boolean): void {
  if (process.platform !== 'linux' || availableParallelism() < 2) return;
  const setScheduler = libcFunction('int sched_setscheduler(int pid, int policy, const int *priority)');
  setScheduler(0, (on ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK, [on ? 10 : 0]);
}
