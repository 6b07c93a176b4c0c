import { accessSync, constants, mkdirSync, statfsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { SYSTEM_ADVICE } from '../../os/advice.js';
import { detectCharset } from '../../os/terminal.js';
import { loadKoffi } from '../../os/native.js';
import { alignColumns } from '../../base/text.js';
import { PERIOD_MS } from '../../sim/model.js';
import { fileProblem, megabytes } from '../../storage/files.js';
import { findHome } from '../../storage/paths.js';
import { allImplausibilities } from '../../storage/plausibility.js';
import type { GlobalArgs } from '../args.js';
import { print } from '../output.js';
import { connectTo, rigChoice } from '../rig.js';

/** A warning is worth knowing, but mtui works in spite of it. */
interface Finding {
  name: string;
  status: 'ok' | 'warn' | 'fail';
  detail: string;
}

const LEAST_FREE_BYTES = 100 * 2 ** 20;
const TIMING_MS = 1000;

function judge(
  name: string,
  reading: string,
  problem: string | false,
  severity: 'warn' | 'fail' = 'warn',
): Finding {
  return problem
    ? { name, status: severity, detail: `${reading}. ${problem}` }
    : { name, status: 'ok', detail: reading };
}

function checkNode(): Finding {
  const [major, minor] = process.versions.node.split('.').map(Number);
  const isSupported = major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19);
  return judge('node', process.version, !isSupported && 'Install Node 20.19, 22.12 or later.', 'fail');
}

function checkNative(): Finding {
  try {
    return judge('native calls', `koffi ${loadKoffi().version}`, false);
  } catch (error) {
    return judge(
      'native calls',
      messageOf(error).split('\n')[0],
      'Install mtui again on this PC, with its optional dependencies.',
      'fail',
    );
  }
}

function checkTerminal(): Finding {
  const { columns, rows, isTTY } = process.stdout;
  const { TERM } = process.env;
  if (!isTTY)
    return judge('terminal', 'none', 'The commands work, but the console needs one. Over SSH, use: ssh -t');
  const problem =
    TERM === 'dumb'
      ? 'Set TERM=xterm.'
      : (columns < 80 || rows < 24) && 'The console needs 80x24. Enlarge the window.';
  return judge('terminal', `${columns}x${rows}${TERM ? `, TERM=${TERM}` : ''}`, problem);
}

function checkLocale(): Finding {
  const isAscii = detectCharset(process.env) === 'ascii';
  return judge(
    'locale',
    isAscii ? 'not UTF-8' : 'UTF-8',
    isAscii && 'The console will draw in ASCII. For finer charts: export LANG=C.UTF-8',
  );
}

function checkFolder(name: string, folder: string): Finding {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    const { bavail, bsize } = statfsSync(folder);
    return judge(
      name,
      `${folder}, ${megabytes(bavail * bsize)} free`,
      bavail * bsize < LEAST_FREE_BYTES && `Free some space, or use another disk: ${SYSTEM_ADVICE.setHome}`,
    );
  } catch (error) {
    return judge(
      name,
      folder,
      `It cannot be written: ${fileProblem(error)} Or use another folder: ${SYSTEM_ADVICE.setHome}`,
      'fail',
    );
  }
}

/** Opening the rig tries the device's permission or the link, and its error already says how to mend that. */
async function checkRig(args: GlobalArgs): Promise<Finding[]> {
  let name = 'settings';
  try {
    const choice = await rigChoice(args, false);
    name = { sim: 'engine', matlab: 'MATLAB', udp: 'link', pci: 'device', rtdacapi: 'device' }[
      choice.address.kind
    ];
    const { client, description, warnings } = await connectTo(choice);
    await sleep(TIMING_MS);
    const { timing, fault, calibrated } = await client.ask('status');
    const isLate = timing.p99LateMs >= PERIOD_MS;
    return [
      judge(
        name,
        description.board.description,
        description.board.sensors === 0 &&
          'Its profile has no sensors, so it can only pulse outputs. See: mtui learn --help',
      ),
      ...warnings.map((detail): Finding => ({ name: 'notice', status: 'warn', detail })),
      judge(
        'timing',
        `p99 ${timing.p99LateMs} ms late, ${timing.missed} of ${timing.ticks} ticks missed`,
        isLate && SYSTEM_ADVICE.lateTicks,
      ),
      judge('safety', fault ? 'fault' : 'no fault', !!fault && `${fault} Then: mtui reset`, 'fail'),
      judge(
        'sensors',
        calibrated ? 'calibrated' : 'uncalibrated',
        !calibrated && 'Run: mtui identify sensors --save',
      ),
      ...allImplausibilities(description.calibration.model.tanks).map((detail): Finding => ({
        name: 'calibration',
        status: 'warn',
        detail,
      })),
    ];
  } catch (error) {
    return [{ name, status: 'fail', detail: messageOf(error) }];
  }
}

export async function doctor(args: GlobalArgs): Promise<void> {
  const { config, runs } = findHome();
  const local = [
    checkNode(),
    checkNative(),
    checkTerminal(),
    checkLocale(),
    checkFolder('settings folder', config),
    checkFolder('runs folder', runs),
  ];
  const checks = [...local, ...(await checkRig(args))].map((check) => ({
    ...check,
    passed: check.status !== 'fail',
  }));
  const passed = checks.every((check) => check.passed);
  print(args, { passed, checks }, () =>
    alignColumns(
      checks.map(({ name, status, detail }) => [status === 'fail' ? 'FAIL' : status, name, detail]),
    ),
  );
  if (!passed) process.exitCode = 1;
}
