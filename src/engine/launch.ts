import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { MtuiError, RigError } from '../base/errors.js';
import { packagePath } from '../base/package.js';
import type { Home } from '../storage/paths.js';
import { readLines } from './lines.js';
import type { Launch, LaunchResult } from './protocol.js';

const MAX_LOG_BYTES = 2 ** 20;

function engineLog(home: Home): string {
  return join(home.state, 'engine.log');
}

/** A rig must be stoppable even when its home cannot be written. */
function openLog(home: Home): number | 'ignore' {
  try {
    mkdirSync(home.state, { recursive: true });
    const size = statSync(engineLog(home), { throwIfNoEntry: false })?.size ?? 0;
    return openSync(engineLog(home), size > MAX_LOG_BYTES ? 'w' : 'a');
  } catch {
    return 'ignore';
  }
}

/** Starts an engine in a session of its own. False if another one holds the rig. */
export async function launchEngine(launch: Launch): Promise<boolean> {
  const log = openLog(launch.home);
  const child = spawn(process.execPath, [packagePath('bin', 'engine.js')], {
    detached: true,
    windowsHide: true,
    cwd: parse(process.execPath).root,
    stdio: ['pipe', 'pipe', log],
  });
  if (log !== 'ignore') closeSync(log);
  child.stdin?.on('error', () => undefined).end(JSON.stringify(launch));
  const result = await new Promise<LaunchResult | undefined>((resolve) => {
    if (child.stdout) readLines(child.stdout, (line) => resolve(JSON.parse(line) as LaunchResult));
    child.on('error', () => resolve(undefined)).on('close', () => resolve(undefined));
  });
  child.stdout?.destroy();
  child.unref();
  if (!result)
    throw new RigError(`The engine did not start. See ${engineLog(launch.home)}, or run: mtui doctor`);
  if (result.status === 'failed') throw new MtuiError(result.message, result.exitCode);
  return result.status === 'ready';
}
