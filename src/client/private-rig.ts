import { InputError } from '../base/errors.js';
import { parseInteger, parseQuantity, splitList } from '../base/units.js';
import { initialLevels } from '../ctrl/simulation.js';
import { type PrivateRig, type Speed, SPEED_RANGE } from '../protocol/messages.js';
import { defaultModel } from '../sim/defaults.js';
import { parseInjectedFault } from '../sim/injected-fault.js';
import { LARGEST_SEED } from '../sim/random.js';
import { loadModel } from '../storage/model-file.js';
import { loadPlant } from '../storage/plant-file.js';

/** As flags, or a form's fields, say it. */
export interface VirtualArgs {
  model?: string;
  plant?: string;
  speed?: string;
  seed?: string;
  fault?: string[];
}

export function parseSpeed(text: string): Speed {
  if (text.trim().toLowerCase() === 'max') return 'max';
  const speed = /^\s*[\d.,]+x?$/.test(text)
    ? parseQuantity(text.replace('x', ''), 'number', 'The speed')
    : NaN;
  if (speed >= SPEED_RANGE.least && speed <= SPEED_RANGE.most) return speed;
  throw new InputError(
    `The speed must be from ${SPEED_RANGE.least} to ${SPEED_RANGE.most}, or max, not "${text.trim()}".`,
  );
}

export function parseSeed(text = '1'): number {
  return parseInteger(text, 'The seed', 0, LARGEST_SEED);
}

export function privateRig(args: VirtualArgs, paused: boolean, initial?: number[]): PrivateRig {
  const model = args.model === undefined ? undefined : loadModel(args.model);
  const seed = parseSeed(args.seed);
  const tankCount = model?.tanks.length;
  const plant = args.plant === undefined ? defaultModel(tankCount) : loadPlant(args.plant, seed, tankCount);
  return {
    plant,
    model,
    speed: parseSpeed(args.speed ?? '1'),
    seed,
    faults: splitList(args.fault ?? []).map((fault) => parseInjectedFault(fault, plant.tanks.length)),
    levels: initial && initialLevels(initial, plant),
    paused,
  };
}
