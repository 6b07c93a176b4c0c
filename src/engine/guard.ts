import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../base/package.js';
import type { Device } from './device.js';

/** What the engine tells its guard, a line each, after the first line with the device. */
export const BEAT = { live: 'live', off: 'off', done: 'done' };

const BEAT_MS = 100;
/** A zero may still be on its way to the rig, so outputs count as live for this long after it. */
const LIVE_TAIL_MS = 300;

/** The engine's end of the guard: a second process that zeroes the outputs if this one dies or hangs. */
export class Guard {
  ready: Promise<void> = Promise.resolve();
  armed = false;
  onLost: (() => void) | undefined;
  private child: ChildProcess | undefined;
  private lastBeat = { at: -Infinity, text: '' };
  private liveAt = -Infinity;

  /** The guard shares `lock`, so no other engine can start until it has done its work. */
  constructor(
    private readonly device: Device | undefined,
    private readonly lock: number | undefined,
  ) {
    this.spawn();
  }

  get expectsLive(): boolean {
    return this.lastBeat.text === BEAT.live;
  }

  /** Call on every wake of the loop, and so only while the loop is healthy. */
  beat(live: boolean): void {
    const now = performance.now();
    if (live) this.liveAt = now;
    const text = now - this.liveAt < LIVE_TAIL_MS ? BEAT.live : BEAT.off;
    if (text === this.lastBeat.text && now - this.lastBeat.at < BEAT_MS) return;
    this.lastBeat = { at: now, text };
    this.child?.stdin?.write(`${text}\n`);
  }

  /** Starts another if this one was lost. */
  rearm(): Promise<void> {
    if (!this.child) this.spawn();
    return this.ready;
  }

  async dismiss(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    child?.stdin?.end(`${BEAT.done}\n`);
    if (child) await once(child, 'exit');
  }

  private spawn(): void {
    // A session of its own, so that whatever kills the engine's process group spares it.
    const child = spawn(process.execPath, [packagePath('bin', 'guard.js')], {
      detached: true,
      windowsHide: true,
      stdio: ['pipe', 'pipe', 'inherit', this.lock ?? 'ignore'],
    });
    this.child = child;
    child.stdin?.on('error', () => undefined).write(`${JSON.stringify(this.device ?? null)}\n`);
    this.ready = new Promise((resolve) => {
      const lost = (): void => {
        this.armed = false;
        resolve();
        if (this.child !== child) return;
        this.child = undefined;
        this.onLost?.();
      };
      child.on('error', lost).on('exit', lost);
      child.stdout?.once('data', () => {
        this.armed = true;
        resolve();
      });
    });
  }
}
