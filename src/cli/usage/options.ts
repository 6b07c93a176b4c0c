import type { Argv, Options } from 'yargs';
import type { Option } from '../../desk/options.js';
import type { GlobalArgs } from '../args.js';

export type Cli = Argv<GlobalArgs>;

interface TextOption {
  type: 'string';
  describe: string;
  requiresArg: true;
  coerce: (value: string | string[]) => string;
}

/** One value, kept as text. Given twice, the last one counts. */
export function text(describe: string): TextOption {
  return { type: 'string', describe, requiresArg: true, coerce: (value) => [value].flat().at(-1) ?? '' };
}

export function list(describe: string): { type: 'string'; array: true; describe: string; requiresArg: true } {
  return { type: 'string', array: true, describe, requiresArg: true };
}

export function flag(describe: string): { type: 'boolean'; describe: string } {
  return { type: 'boolean', describe };
}

export function word(describe: string): { type: 'string'; describe: string; demandOption: true } {
  return { type: 'string', describe, demandOption: true };
}

export function words(describe: string): ReturnType<typeof word> & { array: true; default: undefined } {
  return { ...word(describe), array: true, default: undefined };
}

export function optionsOf(options: Record<string, Option>): Record<string, Options> {
  const entries = Object.entries(options).map(([name, { describe, isList, choices }]): [string, Options] => [
    name,
    { ...(isList ? list(describe) : text(describe)), ...(choices && { choices }) },
  ]);
  return Object.fromEntries(entries);
}

export const SAVE = flag("store the result as the rig's model");
export const FIGURE = text('draw it as a .svg or .png');

export const GLOBAL_OPTIONS = {
  rig: text('sim, matlab, udp://HOST:PORT, pci, rtdacapi, or a saved name'),
  model: text('what the software believes: a model file or a named model'),
  json: flag('print one JSON value, in SI units'),
  yes: { ...flag('confirm every question'), alias: 'y' },
  ascii: flag('draw with ASCII only'),
};

export const VIRTUAL_OPTIONS = {
  plant: text('its true parameters: random, a model file or a named model'),
  speed: text('times real time, or max'),
  seed: text('of its noise, and of a random plant (default 1)'),
  fault: {
    ...text('NAME[=SIZE][@SECONDS], such as pump-dead or leak2=40%@30'),
    coerce: (value: string | string[]) => [value].flat(),
  },
};

export const ROUTE_OPTIONS = {
  profile: text('pci, rtdacapi: the register map'),
  sysfs: text('pci: where sysfs is mounted (default /sys)'),
  library: text("rtdacapi: the vendor's library"),
  matlab: text('the program that runs M-files: MATLAB, or octave-cli'),
  toolbox: text("matlab: where the vendor's @tank is, if not on MATLAB's path"),
  'local-port': text('udp: the port to listen on (default 7071)'),
};

export const TARGET_OPTIONS = {
  setpoint: list('a level, or one a tank (default 15cm)'),
  tank: text('the tank that one level is for (default the lowest)'),
  flow: text('the steady pump flow, in place of a level'),
};

export const OUT_OPTIONS = {
  out: text('write a .csv, .json, .mat, .svg or .png'),
  'decimal-comma': flag('CSV with semicolons and decimal commas'),
};

export const LABEL_OPTIONS = { name: text('a name for the run'), note: text('a note to keep with it') };
