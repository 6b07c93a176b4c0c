import { connect } from './client/connect.js';
import { chooseAddress } from './client/rig-choice.js';
import { tankLink } from './client/tank-link.js';
import { Tank } from './hw/tank.js';
import { findHome, homeAt } from './storage/paths.js';
import { settingsDocument } from './storage/settings.js';

export { Tank };
export type {
  Controller,
  ControllerContext,
  ControllerInput,
  ControllerOutput,
  Parameter,
} from './ctrl/controller.js';
export type { PropertyName, SettableName, TankProperties } from './hw/tank-properties.js';
export type { Model } from './sim/model.js';

export interface TankOptions {
  /** As for `--rig`. Default: the saved default, else `sim`. */
  rig?: string;
  /** As for `MTUI_HOME`. */
  home?: string;
}

/** Connects to a rig, and starts its engine if need be. Call `close` on the result when you are done. */
export async function openTank(options: TankOptions = {}): Promise<Tank> {
  const home = options.home === undefined ? findHome() : homeAt(options.home);
  const warn = (message: string): void => process.emitWarning(message);
  const address = await chooseAddress(options.rig, {}, () =>
    Promise.resolve(settingsDocument(home, warn).read()),
  );
  const { client, warnings } = await connect({ address, home }, 'program');
  warnings.forEach(warn);
  return new Tank(tankLink(client, warn));
}
