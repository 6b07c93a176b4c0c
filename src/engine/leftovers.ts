import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { VERSION } from '../base/package.js';
import { stepCascade } from '../sim/cascade.js';
import type { VirtualState } from '../sim/virtual-rig.js';
import { type Home, rigFileName } from '../storage/paths.js';
import type { Latch } from './gate/gate.js';
import type { Speed } from './protocol.js';

/** An hour empties any tank that can drain at all. */
const LONGEST_REST = 3600;

/** What an engine leaves for the next: engines come and go unseen, and faults and water must not go with them. */
export interface Leftovers {
  /** Saved by an engine that was still at work, and so never ended in good order. */
  unfinished?: boolean;
  latch?: Latch;
  virtual?: { state: VirtualState; speed: Speed; seed: number };
}

export class LeftoverFile {
  private readonly path: string;

  constructor(home: Home, rig: string) {
    this.path = join(home.state, `${rigFileName(rig)}.json`);
  }

  /** The virtual water has gone on draining in the meantime. */
  load(now: number): Leftovers {
    try {
      const { version, at, unfinished, latch, virtual } = JSON.parse(
        readFileSync(this.path, 'utf8'),
      ) as Leftovers & {
        version: string;
        at: number;
      };
      if (!virtual || version !== VERSION)
        return { unfinished, latch: latch && { fault: latch.fault, overfull: [...latch.overfull] } };
      const { plant, water, handValves } = virtual.state;
      const coefficients = plant.tanks.map(({ C }, i) => C * handValves[i]);
      const seconds = Math.min(
        LONGEST_REST,
        ((now - at) / 1000) * (virtual.speed === 'max' ? 1 : virtual.speed),
      );
      for (let t = 1; t <= seconds; t++) stepCascade(plant, water, 0, coefficients, 1);
      return { unfinished, latch, virtual };
    } catch {
      // There is none, or it is damaged. The gate finds again any fault that is still there.
      return {};
    }
  }

  /** A full disk must not keep an engine from stopping, so a failure is only logged. */
  save(leftovers: Leftovers, now: number): void {
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      writeFileSync(this.path, JSON.stringify({ version: VERSION, at: now, ...leftovers }));
    } catch (error) {
      console.error(error);
    }
  }

  clear(): void {
    rmSync(this.path, { force: true });
  }
}
