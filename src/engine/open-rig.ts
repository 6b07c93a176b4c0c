import { InputError, RigError } from '../base/errors.js';
import { counted } from '../base/text.js';
import type { Board } from '../hw/board.js';
import { VirtualBoard } from '../hw/virtual-board.js';
import { defaultModel } from '../sim/defaults.js';
import { newVirtualState } from '../sim/virtual-rig.js';
import type { Warn } from '../storage/document.js';
import type { RunData } from '../storage/runs/record.js';
import { type Device, openDevice } from './device.js';
import type { Leftovers } from './leftovers.js';
import type { Launch, Speed } from './protocol.js';
import { beliefOf, readRigConfig, type RigConfig, underRims } from './rig-config.js';

/** The stored settings, as changed by a private rig's flags or by the run that it repeats. */
export function configFor(
  { home, rig, private: own }: Launch,
  repeat: RunData | undefined,
  warn: Warn,
): RigConfig {
  const stored = readRigConfig(home, rig, warn);
  if (!own) return stored;
  const {
    calibration = beliefOf(stored.calibration, own.plant, own.model),
    limit = stored.limit,
    pwm = stored.pwm,
  } = repeat?.record ?? {};
  if (calibration.model.tanks.length !== own.plant.tanks.length) {
    throw new InputError(
      `The model has ${counted(calibration.model.tanks.length, 'tank')}, and the plant has ${own.plant.tanks.length}. Give both the same number.`,
    );
  }
  return { calibration, calibrated: true, limit: underRims(limit, calibration.model), pwm };
}

export async function openBoard(
  launch: Launch,
  device: Device | undefined,
  tankCount: number,
  { virtual }: Leftovers,
): Promise<{ board: Board; speed: Speed; seed?: number }> {
  if (device) {
    const board = await openDevice(device);
    const { sensors, description } = board.info;
    if (sensors === 0 || sensors >= tankCount) return { board, speed: 1 };
    await board.close();
    throw new RigError(
      `The ${description} has ${sensors} sensors, and the stored model has ${tankCount} tanks. Import one that fits it, or go back: mtui calibration restore`,
    );
  }
  if (launch.private) return { ...launch.private, board: new VirtualBoard(newVirtualState(launch.private)) };
  if (virtual?.state.plant.tanks.length === tankCount)
    return { ...virtual, board: new VirtualBoard(virtual.state) };
  const seed = Math.floor(Math.random() * 2 ** 32);
  return {
    board: new VirtualBoard(newVirtualState({ plant: defaultModel(tankCount), seed })),
    speed: 1,
    seed,
  };
}
