import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Home } from './paths.js';
import type { Settings } from './settings.js';

function filesOf({ config }: Home): string[] {
  return ['settings.json', 'settings.spare.json'].map((name) => join(config, name));
}

export function hasSettings(home: Home): boolean {
  return filesOf(home).some((path) => existsSync(path));
}

/** Whatever can be made of the settings, unchecked and of any version. It never fails, waits or writes. */
export function peekSettings(home: Home): Settings {
  for (const path of filesOf(home)) {
    try {
      const { defaultRig, matlab, python, savedRigs, rigs } = JSON.parse(
        readFileSync(path, 'utf8'),
      ) as Partial<Settings>;
      return { defaultRig, matlab, python, savedRigs: { ...savedRigs }, rigs: { ...rigs } };
    } catch {
      // The spare is next.
    }
  }
  return { savedRigs: {}, rigs: {} };
}
