import { centimetres } from '../../base/format.js';
import type { RigIds } from '../../base/rig-address.js';
import type { Warn } from '../document.js';
import type { Home } from '../paths.js';
import { type RigConfig, rigConfigUnder } from '../rig-config.js';
import { rigSettings, settingsDocument } from '../settings.js';
import { bindingRigs, readLabFor } from './publication.js';
import { ownOrLab, settingsInForce, type Sourced } from './settings-in-force.js';

/** Each setting that holds for a user on one rig, and where it comes from. */
export interface SettingsView {
  rig: string;
  defaultRig: Sourced<string>;
  levelLimit: Sourced<number>;
  group: Sourced<string | undefined>;
  matlab: Sourced<string | undefined>;
  python: Sourced<string | undefined>;
  config: RigConfig;
  /** A sentence for each of the user's own settings that the lab's overrules. */
  overruled: string[];
}

export function readSettingsView(home: Home, rig: string, ids: RigIds, warn: Warn): SettingsView {
  const lab = readLabFor(home.lab, ids, warn);
  const settings = settingsDocument(home, warn).read();
  const own = rigSettings(settings, ids);
  const { levelLimit, group } = settingsInForce(own, bindingRigs(lab, ids));
  const defaultRig = ownOrLab(settings.defaultRig, lab?.defaultRig);
  const overruled: string[] = [];
  const remedy = 'Only a new publication changes that.';
  if (own.levelLimit !== undefined && own.levelLimit > levelLimit.value) {
    overruled.push(
      `mtui uses the lab's level limit of ${centimetres(levelLimit.value)}, and not your ${centimetres(own.levelLimit)}. ${remedy}`,
    );
  }
  if (own.group !== undefined && own.group !== group.value)
    overruled.push(`mtui uses the lab's group, and not your "${own.group}". ${remedy}`);
  return {
    rig,
    defaultRig: { ...defaultRig, value: defaultRig.value ?? 'sim' },
    levelLimit,
    group,
    matlab: ownOrLab(settings.matlab, lab?.matlab),
    python: ownOrLab(settings.python, lab?.python),
    config: rigConfigUnder(lab, home, ids, warn),
    overruled,
  };
}
