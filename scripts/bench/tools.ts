import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN, programIn } from '../../test/support/program.js';
import { Terminal } from '../../test/support/terminal.js';

/** Linux counts CPU time in hundredths of a second. */
const CLOCK_TICKS = 100;

export function report(measure, figure) {
  console.log(`| ${measure} | ${figure} |`);
}

export function has(program) {
  return spawnSync('sh', ['-c', `command -v ${program}`]).status === 0;
}

/** Gives `work` the program in a home of its own, and clears up afterwards. */
export async function inHome(work, args = []) {
  const mtui = programIn(mkdtempSync(join(tmpdir(), 'mtui-bench-')), args);
  const terminals = [];
  const inTerminal = (command, words, env = {}) => {
    terminals.push(new Terminal(command, words, { cwd: mtui.home, env: { MTUI_HOME: mtui.home, ...env } }));
    return terminals.at(-1);
  };
  try {
    return await work({
      ...mtui,
      inTerminal,
      console: (words = [], env) => inTerminal(process.execPath, [BIN, ...words], env),
    });
  } finally {
    for (const terminal of terminals) terminal.close();
    await Promise.all(terminals.map(({ exited }) => exited));
    await mtui.run('shutdown');
    rmSync(mtui.home, { recursive: true, force: true });
  }
}

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Per cent of one core that each process uses over the same stretch of time. */
export async function cpuShares(pids, seconds) {
  const used = () =>
    pids.map((pid) => {
      const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
      return Number(fields[11]) + Number(fields[12]);
    });
  const before = used();
  await sleep(seconds * 1000);
  return used().map((ticks, i) => (100 * (ticks - before[i])) / CLOCK_TICKS / seconds);
}

/** The most memory that a process has held, in MB. */
export function peakMegabytes(pid) {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
}
