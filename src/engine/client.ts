import type { Socket } from 'node:net';
import { MtuiError, RigError } from '../base/errors.js';
import { readLines } from './lines.js';
import type { Farewell, Replies, Response } from './protocol.js';
import type { Request } from './requests.js';

/** A healthy engine answers within a tick. Loading and trying a user's controller takes longer. */
const PATIENCE_MS = 20_000;

type Asked<Op> = Op extends Request['op'] ? Omit<Request & { op: Op }, 'op'> : never;

export const ENGINE_LOST = 'The engine died or hung. Its guard zeroes the outputs.';

/** One connection to a rig's engine. */
export class EngineClient {
  /** Settles when the connection ends, with the engine's reason if it gave one. */
  readonly closed: Promise<Farewell | undefined>;
  farewell: Farewell | undefined;
  private nextId = 1;
  private readonly waiting = new Map<number, (response: Response | undefined) => void>();

  constructor(private readonly socket: Socket) {
    readLines(socket, (line) => {
      const message = JSON.parse(line) as Response | Farewell;
      if ('farewell' in message) this.farewell = message;
      else this.waiting.get(message.id)?.(message);
    });
    socket.on('error', () => socket.destroy());
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        for (const settle of this.waiting.values()) settle(undefined);
        resolve(this.farewell);
      });
    });
  }

  get isOpen(): boolean {
    return !this.socket.destroyed;
  }

  ask<Op extends Request['op']>(
    op: Op,
    ...details: object extends Asked<Op> ? [] : [Asked<Op>]
  ): Promise<Replies[Op]> {
    return new Promise((resolve, reject) => {
      const id = this.nextId++;
      // If it was this process that stood still, the answer is waiting to be read, and gets its turn first.
      const giveUp = (): void => void setImmediate(() => this.waiting.has(id) && this.socket.destroy());
      const timer = op === 'result' ? undefined : setTimeout(giveUp, PATIENCE_MS);
      const settle = (response: Response | undefined): void => {
        clearTimeout(timer);
        this.waiting.delete(id);
        if (!response) reject(new RigError(this.farewell?.text || ENGINE_LOST));
        else if ('error' in response) reject(new MtuiError(response.error, response.exitCode));
        else resolve(response.value as Replies[Op]);
      };
      if (!this.isOpen) return settle(undefined);
      this.waiting.set(id, settle);
      this.socket.write(`${JSON.stringify({ id, op, ...details[0] })}\n`);
    });
  }

  close(): void {
    this.socket.destroy();
  }
}
