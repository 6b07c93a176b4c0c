import { join, resolve } from 'node:path';
import envPaths from 'env-paths';

/** Where one user's things are kept. */
export interface Home {
  config: string;
  runs: string;
  /** What an engine leaves for the next one, and its log. Safe to delete. */
  state: string;
}

export function homeAt(folder: string): Home {
  return { config: resolve(folder), runs: resolve(folder, 'runs'), state: resolve(folder, 'state') };
}

export function findHome(env: NodeJS.ProcessEnv = process.env): Home {
  if (env.MTUI_HOME) return homeAt(env.MTUI_HOME);
  const { config, data, log } = envPaths('mtui', { suffix: '' });
  return { config, runs: join(data, 'runs'), state: log };
}

/** A rig's id as a file name. The escapes keep different ids apart. */
export function rigFileName(rigId: string): string {
  return rigId
    .replace('://', '-')
    .replace(/[^\w.-]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
}
