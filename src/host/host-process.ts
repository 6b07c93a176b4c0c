import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Clock } from '../base/clock.js';
import { MtuiError } from '../base/errors.js';
import { readLines } from '../base/lines.js';
import { printable } from '../base/text.js';
import { killWithChildren, spawnDetached } from '../os/processes.js';
import { DT } from '../sim/model.js';
import type { ControllerSource } from '../storage/runs/activity-spec.js';
import { isForeign, isUserCode } from './controller-source.js';
import {
  type Call,
  CHANNEL_FD,
  FOREIGN_LIMITS_MS,
  type HostAnswer,
  type HostCalls,
  LOAD_LIMIT_MS,
  stepLimitMs,
  toLine,
} from './host-protocol.js';
import { newScratch, removeScratch } from './scratch.js';

/** mtui's own controllers have no endless loops, so their timeout is long enough for a busy PC. */
export const OWN_CODE_TIMEOUT_MS = 60_000;

/**
 * A call's timeout. The host itself ends an endless loop where it can, which is always in an interpreter. This timeout
 * is for the other cases, such as a call that blocks.
 */
function timeoutMs(name: Call, { source, period = DT }: Hosted): number {
  if (isForeign(source)) return FOREIGN_LIMITS_MS.load + 2 * stepLimitMs(period);
  if (!isUserCode(source)) return OWN_CODE_TIMEOUT_MS;
  const limits: Partial<Record<Call, number>> = {
    load: 3 * LOAD_LIMIT_MS,
    step: stepLimitMs(period),
    advance: 2 * stepLimitMs(period),
  };
  return limits[name] ?? 2 * LOAD_LIMIT_MS;
}

/** What a host runs. Its period is known once it is created or simulated. */
export interface Hosted {
  readonly source: ControllerSource;
  readonly period?: number;
}

/** One of the programs in bin, and how long each of its calls may take. */
export interface HostProgram<Calls> {
  name: string;
  timeoutMs(call: keyof Calls): number;
}

export function controllerHost(hosted: Hosted): HostProgram<HostCalls> {
  return { name: 'host', timeoutMs: (call) => timeoutMs(call, hosted) };
}

export interface HostOptions {
  clock: Clock;
  /** Where what the controller prints goes. */
  prints: 'nowhere' | 'stderr' | ((text: string) => void);
}

/** The host has ended, and answers nothing more. */
export class HostLost extends MtuiError {}

interface Asked<Calls> {
  name: keyof Calls;
  line: string;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** The caller's end of a host process. Nothing that the controller does can hold up the caller, or outlast `close`. */
export class HostProcess<Calls extends Record<keyof Calls, (argument: never) => unknown>> {
  lost: HostLost | undefined;
  private readonly child: ChildProcess;
  private readonly channel: Socket;
  private readonly scratch = newScratch();
  /** The calls that wait for an answer. Only the first has been sent. */
  private readonly asked: Asked<Calls>[] = [];
  private cancelDeadline: (() => void) | undefined;

  constructor(
    private readonly options: HostOptions,
    private readonly program: HostProgram<Calls>,
  ) {
    const { prints } = options;
    const output = typeof prints === 'function' ? 'pipe' : prints === 'stderr' ? process.stderr.fd : 'ignore';
    this.child = spawnDetached(program.name, ['ignore', output, output, 'pipe'], undefined, [this.scratch]);
    if (typeof prints === 'function')
      for (const stream of [this.child.stdout, this.child.stderr])
        stream?.setEncoding('utf8').on('data', prints);
    this.channel = this.child.stdio[CHANNEL_FD] as Socket;
    this.channel.on('error', () => undefined);
    readLines(this.channel, (line) => this.hear(line), Infinity);
    this.child.on('error', (error) => this.end(`its process did not start: ${error.message}`));
    // Wait briefly, because a last message may still be in the channel.
    this.child.on('exit', (code, signal) => {
      const how = signal ? `was ended by ${signal}` : `exited with status ${code ?? 0}`;
      options.clock.after(1, () => this.end(`its process ${how}.`));
    });
  }

  call<Name extends keyof Calls>(
    name: Name,
    argument: Parameters<Calls[Name]>[0],
  ): Promise<ReturnType<Calls[Name]>> {
    if (this.lost) return Promise.reject(this.lost);
    return new Promise((resolve, reject) => {
      this.asked.push({ name, line: toLine({ name, argument }), resolve, reject });
      if (this.asked.length === 1) this.sendFirst();
    });
  }

  close(): void {
    this.end('it was ended.');
  }

  private sendFirst(): void {
    const { name, line } = this.asked[0];
    const timeout = this.program.timeoutMs(name);
    this.cancelDeadline = this.options.clock.after(timeout, () =>
      this.end(`it did not return within ${timeout / 1000} s. Look for an endless loop in it.`),
    );
    this.channel.write(line);
  }

  private hear(line: string): void {
    const answer = parseAnswer(line);
    if ('fatal' in answer) return this.end(printable(answer.fatal));
    this.cancelDeadline?.();
    const asked = this.asked.shift();
    if (this.asked.length > 0) this.sendFirst();
    if ('error' in answer) asked?.reject(new MtuiError(answer.error, answer.exitCode));
    else asked?.resolve(answer.value);
  }

  private end(cause: string): void {
    if (this.lost) return;
    this.lost = new HostLost(cause);
    this.cancelDeadline?.();
    if (this.child.pid !== undefined) killWithChildren(this.child.pid);
    this.channel.destroy();
    removeScratch(this.scratch);
    for (const asked of this.asked.splice(0)) asked.reject(this.lost);
  }
}

function parseAnswer(line: string): HostAnswer {
  try {
    const answer: unknown = JSON.parse(line);
    if (typeof answer === 'object' && answer !== null) return answer as HostAnswer;
  } catch {
    // Invalid JSON is handled below, like any other line that is not an answer.
  }
  return { fatal: `it wrote to file descriptor ${CHANNEL_FD}, which is mtui's.` };
}
