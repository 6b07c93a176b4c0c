import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';
import { parse } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { readLines } from '../base/lines.js';
import { isRunning, nodeArguments, spawnDetached } from './processes.js';
import { createOutsideJob, isInKillingJob } from './windows.js';

// A daemon outlives the login that started it. The process that starts it sends it one line, and reads one line back.

const CHECK_MS = 200;
const KEPT_IN_JOB = '--kept-in-job';
/** The daemon's working folder, chosen so that it keeps none of the user's folders in use. */
const ROOT = parse(process.execPath).root;

export interface DaemonSetup {
  program: string;
  message: string;
  /** Where Node's own message goes if the daemon crashes. */
  stderr: number | 'ignore';
  /** File descriptors to pass on. In the daemon they are numbered from 3. */
  descriptors: number[];
}

function startInSession(
  { program, message, stderr, descriptors }: DaemonSetup,
  args: string[] = [],
): Promise<string | undefined> {
  const child = spawnDetached(program, ['pipe', 'pipe', stderr, ...descriptors], ROOT, args);
  child.stdin?.on('error', () => undefined).end(`${message}\n`);
  const answer = new Promise<string | undefined>((resolve) => {
    if (child.stdout) readLines(child.stdout, resolve);
    child.on('error', () => resolve(undefined)).on('close', () => resolve(undefined));
  });
  return answer.finally(() => {
    child.stdout?.destroy();
    child.unref();
  });
}

/** sshd on Windows kills its session's job at logout, and Node's `detached` does not leave a job. */
async function startOutsideJob(setup: DaemonSetup): Promise<string | undefined> {
  const pipe = `\\\\.\\pipe\\mtui-start-${process.pid}-${Math.random().toString(36).slice(2)}`;
  const server = createServer().listen(pipe);
  let timer: NodeJS.Timeout | undefined;
  try {
    await once(server, 'listening');
    const pid = createOutsideJob([process.execPath, ...nodeArguments(setup.program), pipe], ROOT);
    if (pid === undefined) return await startInSession(setup, [KEPT_IN_JOB]);
    return await new Promise((resolve) => {
      let isConnected = false;
      server.on('connection', (socket) => {
        isConnected = true;
        socket.on('error', () => socket.destroy()).on('close', () => resolve(undefined));
        socket.write(`${setup.message}\n`);
        readLines(socket, (line) => {
          resolve(line);
          socket.destroy();
        });
      });
      timer = setInterval(() => {
        if (!isConnected && !isRunning(pid)) resolve(undefined);
      }, CHECK_MS);
    });
  } finally {
    clearInterval(timer);
    server.close();
  }
}

/**
 * Starts a daemon and gives its answer, or undefined if it ended without one. Only a process that is itself a daemon
 * passes descriptors on.
 */
export function startDaemon(setup: DaemonSetup): Promise<string | undefined> {
  return process.platform === 'win32' && setup.descriptors.length === 0
    ? startOutsideJob(setup)
    : startInSession(setup);
}

/** Called in the daemon: reads the line from the process that started it, and gives a function to answer with. */
export function readStartMessage(): Promise<{ message: string; answer: (line: string) => Promise<void> }> {
  const pipe = process.argv.slice(2).find((word) => word !== KEPT_IN_JOB);
  const socket = pipe === undefined ? undefined : createConnection(pipe);
  const input: Readable = socket ?? process.stdin;
  const output: Writable = socket ?? process.stdout;
  output.on('error', () => undefined);
  const answer = (line: string): Promise<void> =>
    new Promise((done) => output.write(`${line}\n`, () => done()));
  return new Promise((resolve) => readLines(input, (message) => resolve({ message, answer })));
}

/** Whether this daemon would be killed, with all that it started, when its user logs out. */
export function diesAtLogout(): boolean {
  // Jobs can be nested, so the daemon may have left one job and still be in an outer job.
  return process.platform === 'win32' && (process.argv.includes(KEPT_IN_JOB) || isInKillingJob());
}
