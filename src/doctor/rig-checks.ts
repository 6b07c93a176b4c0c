import { type Clock, pause } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import type { RigAddress } from '../base/rig-address.js';
import type { EngineClient } from '../client/engine-client.js';
import { SYSTEM_ADVICE } from '../os/advice.js';
import type { Description } from '../protocol/messages.js';
import { PERIOD_MS } from '../sim/model.js';
import { allImplausibilities } from '../storage/plausibility.js';
import { describeTiming } from '../storage/runs/record.js';
import { type Finding, judge } from './finding.js';

const TIMING_MS = 1000;

/** What the check that opens a rig is called. */
const ROUTE_CHECKS: Record<RigAddress['kind'], string> = {
  sim: 'engine',
  matlab: 'MATLAB',
  udp: 'link',
  pci: 'device',
  rtdacapi: 'device',
};

/** A rig that the doctor has connected to. The doctor only reads from it. */
export interface OpenRig {
  ask: EngineClient['ask'];
  description: Description;
  warnings: string[];
}

function warningOf(name: string, detail: string): Finding {
  return { name, status: 'warn', detail };
}

/** The finding for a rig that could not be opened. The error from the device or the link already names the remedy. */
export function unreachable({ kind }: RigAddress, error: unknown): Finding {
  return { name: ROUTE_CHECKS[kind], status: 'fail', detail: messageOf(error) };
}

export async function checkRig(address: RigAddress, rig: OpenRig, clock: Clock): Promise<Finding[]> {
  return checkAnswers(address, rig, clock).catch((error: unknown) => [unreachable(address, error)]);
}

async function checkAnswers(
  { kind }: RigAddress,
  { ask, description, warnings }: OpenRig,
  clock: Clock,
): Promise<Finding[]> {
  await pause(clock, TIMING_MS);
  const { timing, fault, calibrated } = await ask('status');
  const isLate = timing.p99LateMs >= PERIOD_MS;
  return [
    judge(
      ROUTE_CHECKS[kind],
      description.board.description,
      description.board.sensors === 0 &&
        'Its profile has no sensors, so it can only pulse outputs. See: mtui learn --help',
    ),
    ...warnings.map((detail) => warningOf('notice', detail)),
    judge('timing', describeTiming(timing), isLate && SYSTEM_ADVICE.lateTicks),
    judge('safety', fault ? 'fault' : 'no fault', !!fault && `${fault} Then: mtui reset`, 'fail'),
    judge(
      'sensors',
      calibrated ? 'calibrated' : 'uncalibrated',
      !calibrated && 'Run: mtui identify sensors --save',
    ),
    ...allImplausibilities(description.calibration.model.tanks).map((detail) =>
      warningOf('calibration', detail),
    ),
  ];
}
