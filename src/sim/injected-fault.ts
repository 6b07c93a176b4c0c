import { InputError } from '../base/errors.js';
import { parseQuantity } from '../base/units.js';

/** Something wrong with a virtual rig, from `at` seconds of its time on. */
export interface InjectedFault {
  name: string;
  at: number;
}

const FAULT_PATTERNS = [
  'pump-dead',
  'valveN-stuck',
  'valves-swapped',
  'sensorN-dead',
  'sensorN-frozen',
  'sensors-swapped',
  'leakN',
  'link-lost',
];

/** The swaps are between fixed tanks, which a small rig may not have. */
const TANKS_NEEDED: Partial<Record<string, number>> = { 'valves-swapped': 3, 'sensors-swapped': 2 };

export function faultNames(tankCount: number): string[] {
  return FAULT_PATTERNS.filter((pattern) => tankCount >= (TANKS_NEEDED[pattern] ?? 1)).flatMap((pattern) =>
    pattern.includes('N')
      ? Array.from({ length: tankCount }, (_, i) => pattern.replace('N', `${i + 1}`))
      : pattern,
  );
}

/** Reads `NAME` or `NAME@SECONDS`. */
export function parseInjectedFault(text: string, tankCount: number): InjectedFault {
  const [name, ...time] = text.split('@');
  if (!faultNames(tankCount).includes(name)) {
    throw new InputError(
      `This rig has no fault "${name}". Choose from ${FAULT_PATTERNS.join(', ')}, with N from 1 to ${tankCount}.`,
    );
  }
  const at = time.length > 0 ? parseQuantity(time.join('@'), 'time', `The time of ${name}`) : 0;
  if (at < 0) throw new InputError(`The time of ${name} must be 0 s or later.`);
  return { name, at };
}
