import { type ChildProcess, spawn, spawnSync, type StdioOptions } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { codeOf } from '../base/errors.js';
import { packagePath } from '../base/package.js';
import { libcFunction } from './native.js';
import { NODE_FLAGS } from './node-flags.js';
import { joinKillingJob } from './windows.js';

const PR_SET_PDEATHSIG = 1;

/** What Node needs on its command line to run one of the programs in bin. */
export function nodeArguments(program: string): string[] {
  return [...(NODE_FLAGS[program] ?? []), packagePath('bin', `${program}.js`)];
}

/**
 * Starts one of the programs in bin in a session of its own, so that signals to this process's group or terminal do not
 * reach it.
 */
export function spawnDetached(
  program: string,
  stdio: StdioOptions,
  cwd?: string,
  args: string[] = [],
): ChildProcess {
  return spawn(process.execPath, [...nodeArguments(program), ...args], {
    detached: true,
    windowsHide: true,
    stdio,
    cwd,
  });
}

/**
 * On Windows, makes all that this process starts from now on end with it. Node's own job object holds only children, and
 * matlab.exe, py.exe and a virtual environment's python.exe are launchers. Elsewhere the process group does this.
 */
export function killDescendantsOnExit(): void {
  if (process.platform === 'win32') joinKillingJob();
}

/** Kills a process from `spawnDetached`, and all its descendants. On Windows, its job object ends the descendants. */
export function killWithChildren(pid: number): void {
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
  } catch {
    // They have all ended already.
  }
}

/** As `killWithChildren`, for a program that is not Node and so has no job object. */
export function killTree(pid: number): void {
  if (process.platform === 'win32')
    spawnSync('taskkill', ['/T', '/F', '/PID', String(pid)], { windowsHide: true });
  killWithChildren(pid);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** The memory that another process holds. 0 where the system has no /proc to ask. */
export function residentBytes(pid: number | undefined): number {
  try {
    return 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid ?? 0}/status`, 'latin1'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/**
 * On Linux, asks the kernel to send SIGCONT when the parent ends, so that this process can end too even if it was
 * suspended.
 */
export function wakeWhenOrphaned(): void {
  if (process.platform !== 'linux') return;
  try {
    libcFunction('int prctl(int option, unsigned long signal)')(PR_SET_PDEATHSIG, constants.signals.SIGCONT);
  } catch {
    // Simulations must work even where koffi does not load, which `mtui doctor` reports.
  }
}

/** When a parent ends, its child gets another parent id, except on Windows. */
export function isStillParent(pid: number): boolean {
  return process.platform === 'win32' ? isRunning(pid) : process.ppid === pid;
}
