import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import './scratch-lab.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'bin/mtui.js');

export const wordsOf = (args) => (typeof args === 'string' ? args.split(' ').filter(Boolean) : args);
export const environmentFor = (home) => ({ MTUI_HOME: home, LANG: 'C.UTF-8', LC_ALL: '' });

/** Makes a function that runs a command with `--json`, checks its exit status and parses its result. */
export function jsonFrom(run) {
  return async (args, expectedCode = 0) => {
    const { code, stdout, stderr } = await run([...wordsOf(args), '--json']);
    if (code !== expectedCode)
      throw new Error(`mtui ${args} gave ${code}, not ${expectedCode}: ${stderr}${stdout}`);
    return JSON.parse(stdout);
  };
}

/** The real program, with a home of its own that is also its working folder. */
export function programIn(home, fixedArgs = [], moreEnv = {}, user = {}) {
  mkdirSync(home, { recursive: true });
  const start = (args, input = '') => {
    const words = wordsOf(args);
    const env = { ...process.env, ...environmentFor(home), ...moreEnv };
    const child = spawn(process.execPath, [BIN, ...fixedArgs, ...words], { cwd: home, env, ...user });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    child.stdin.on('error', () => {}).end(input);
    return {
      child,
      output,
      done: new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output }))),
    };
  };
  const run = (args, input) => start(args, input).done;
  return { home, start, run, json: jsonFrom(run), path: (name) => join(home, name) };
}

/** Waits for a condition. The limit only ends a wait that would never end. */
export async function until(condition, seconds = 30) {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(5)) {
    const value = await condition();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`This never came true: ${condition}`);
  }
}

/** A process that has ended but was not yet reaped counts as gone. */
export function isAlive(pid) {
  try {
    return !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export function childrenOf(pid) {
  return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
}

export function readCsv(path) {
  const [header, ...lines] = readFileSync(path, 'utf8').trim().split('\n');
  const names = header.split(',');
  return lines.map((line) => Object.fromEntries(line.split(',').map((cell, i) => [names[i], Number(cell)])));
}
