import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { MtuiError } from '../../src/base/errors.js';
import { reportFailure } from '../../src/cli/output.js';
import { runCommandLine } from '../../src/cli/parser.js';
import { StudyServer } from '../../src/engine/study/study-server.js';
import { toLine } from '../../src/host/host-protocol.js';
import { StudyHost } from '../../src/study/study-host.js';
import { BIN, environmentFor, jsonFrom, wordsOf } from './program.js';

// Most of a short command's time goes on starting Node and compiling. A test's process has done both already.

/** These commands read no stdin, and switch no output. */
const PASSIVE =
  /^(calibration|compare|design|fit|get|reset|rigs|runs (?!repeat)|settings|sim|status|virtual)\b|--help$/;
/** These commands switch outputs, and ask nothing on a virtual rig. On any other rig they keep their own process. */
const DRIVING = /^(autotune|run|runs repeat|tune)\b|^(identify|test)\b.* --yes\b/;
/** With these flags, it matters which process runs the command, or when that process ends. */
const NEEDS_OWN_PROCESS = /--(on-rig|detach|wait)\b/;
const ASKS_ENGINE = /^(get|reset|status|tune|virtual)\b/;
/** A real command gives the engine several ticks while it starts. The pause also slows down a test that polls. */
const START_MS = 50;
const USERS_FILE = /\.([cm]?[jt]s|py|m)\b/i;

/** A command borrows this process's folder, environment and streams, so only one can run here at a time. */
const borrowed = { isInUse: false };

// Each of the next functions changes this process, and returns a function that undoes the change.

function override(object, values) {
  const before = Object.keys(values).map((key) => [key, key in object, object[key]]);
  Object.assign(object, values);
  return () => {
    for (const [key, existed, value] of before) {
      if (existed) object[key] = value;
      else delete object[key];
    }
  };
}

function enter(folder) {
  const before = process.cwd();
  process.chdir(folder);
  return () => process.chdir(before);
}

/** The stream goes to a file, because a host process inherits its descriptor. */
function capture(name, output) {
  const path = join(tmpdir(), `mtui-${name}-${process.pid}`);
  rmSync(path, { force: true });
  const fd = openSync(path, 'a');
  const restore = override(process[name], { fd, write: (text) => writeSync(fd, text) > 0 });
  return () => {
    restore();
    closeSync(fd);
    output[name] = readFileSync(path, 'utf8');
    rmSync(path);
  };
}

/** A real command's exit closes its connection to the engine. */
function trackSockets() {
  const sockets = [];
  const onSocket = ({ socket }) => sockets.push(socket);
  subscribe('net.client.socket', onSocket);
  return () => {
    unsubscribe('net.client.socket', onSocket);
    for (const socket of sockets) socket.destroy();
  };
}

/** Stands in for the process of each `StudyHost`. Calls and answers are copied as text, as they are between processes. */
function serveStudies() {
  const copy = (value) => JSON.parse(toLine({ value })).value;
  const spy = vi.spyOn(StudyHost.prototype, 'started').mockImplementation(function () {
    const server = new StudyServer();
    const call = async (name, argument) => copy(await server.answer(name, copy(argument)));
    return (this.process ??= { call, close: () => server.run?.rig.stop('The host was closed.') });
  });
  return () => spy.mockRestore();
}

/** Does what `src/cli/main.ts` does, except that an unexpected error fails the test at once. */
async function runHere(home, words) {
  const result = { code: 0, stdout: '', stderr: '' };
  const startedAt = performance.now();
  // A command refuses to drive a rig that was stopped within its `uptime`.
  const uptime = () => (performance.now() - startedAt) / 1000;
  const undoes = [
    override(borrowed, { isInUse: true }),
    enter(home),
    override(process.env, environmentFor(home)),
    override(process, { argv: [process.execPath, BIN, ...words], exitCode: undefined, uptime }),
    capture('stdout', result),
    capture('stderr', result),
    trackSockets(),
  ];
  if (!words.some((word) => USERS_FILE.test(word))) undoes.push(serveStudies());
  const undoAll = () => undoes.splice(0).forEach((undo) => undo());
  // A command that never ends must not spoil the tests after this one.
  onTestFinished(undoAll);
  try {
    await runCommandLine(words).catch((error) => {
      if (!(error instanceof MtuiError)) throw error;
      reportFailure(error);
    });
    result.code = process.exitCode ?? 0;
  } finally {
    undoAll();
  }
  return result;
}

/** The same program, but its `run` and `json` run most commands in this process. */
export function inProcess(program, fixedArgs = []) {
  const run = async (args, input) => {
    const words = wordsOf(args);
    const line = words.join(' ');
    const isVirtual = fixedArgs.length === 0 && !line.includes('--rig');
    const mayRunHere =
      (PASSIVE.test(line) || (isVirtual && DRIVING.test(line))) && !NEEDS_OWN_PROCESS.test(line);
    if (ASKS_ENGINE.test(line)) await sleep(START_MS);
    return mayRunHere && !input && !borrowed.isInUse
      ? runHere(program.home, [...fixedArgs, ...words])
      : program.run(words, input);
  };
  return { ...program, run, json: jsonFrom(run) };
}
