import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, sum } from '../../src/base/numbers.js';
import { installPacked } from '../../test/support/other-nodes.js';
import { BIN, childrenOf, ROOT } from '../../test/support/program.js';
import { cpuShares, inHome, milliseconds, report } from './tools.js';

const ROUNDS = 15;

async function engineShare(mtui) {
  await mtui.json('run lqr --detach');
  const { pid } = await mtui.json('status');
  await sleep(20_000);
  const shares = await cpuShares([pid, ...childrenOf(pid)], 60);
  report('Engine and its children under lqr', `${sum(shares).toFixed(1)} % of a core`);
  await mtui.json('shutdown');
}

async function againstOctave({ home }) {
  const timed = (program, ...args) =>
    milliseconds(() =>
      execFileSync(program, args, { stdio: 'ignore', env: { ...process.env, MTUI_HOME: home } }),
    );
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await timed(process.execPath, BIN, 'sim', 'lqr'));
    theirs.push(await timed('octave-cli', '--quiet', '--norc', join(ROOT, 'scripts/bench/lqr.m')));
  }
  const ratio = (median(ours) / median(theirs)).toFixed(2);
  report(
    'mtui sim lqr',
    `${median(ours).toFixed(0)} ms, ${ratio} times Octave (${median(theirs).toFixed(0)} ms)`,
  );
}

export async function weight() {
  await inHome(engineShare);
  await inHome(againstOctave);
  const packages = join(installPacked(process.platform, process.arch), '../../..');
  report(
    'Installed size',
    `${execFileSync('du', ['-sm', packages], { encoding: 'utf8' }).split('\t')[0]} MB`,
  );
}
