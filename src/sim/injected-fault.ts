import { InputError } from '../base/errors.js';
import { parseQuantity, type Quantity } from '../base/units.js';
import { DT, MAX_TANKS } from './model.js';

/** Something wrong with a virtual rig, from `at` seconds of its time on. */
export interface InjectedFault {
  name: string;
  at: number;
  size?: number;
}

const FAULT_PATTERNS = [
  'pump-dead',
  'pump-weak',
  'valveN-stuck',
  'valves-swapped',
  'sensorN-dead',
  'sensorN-frozen',
  'sensorN-stuck',
  'sensorN-bias',
  'sensorN-drift',
  'sensors-swapped',
  'leakN',
  'clogN',
  'link-lost',
] as const;

type Pattern = (typeof FAULT_PATTERNS)[number];

/** The faults that have a size, with the default size of each. */
const SIZES: Partial<Record<string, { quantity: Quantity; usual: string }>> = {
  'pump-weak': { quantity: 'duty', usual: '70%' },
  'sensorN-bias': { quantity: 'level', usual: '2cm' },
  'sensorN-drift': { quantity: 'level', usual: '1mm' },
  leakN: { quantity: 'duty', usual: '20%' },
  clogN: { quantity: 'duty', usual: '50%' },
};

/** The swaps are between fixed tanks, which a small rig may not have. */
const TANKS_NEEDED: Partial<Record<string, number>> = { 'valves-swapped': 3, 'sensors-swapped': 2 };

export function faultNames(tankCount: number): string[] {
  return FAULT_PATTERNS.filter((pattern) => tankCount >= (TANKS_NEEDED[pattern] ?? 1)).flatMap((pattern) =>
    pattern.includes('N')
      ? Array.from({ length: tankCount }, (_, i) => pattern.replace('N', `${i + 1}`))
      : pattern,
  );
}

/** Reads `NAME[=SIZE][@SECONDS]`. */
export function parseInjectedFault(text: string, tankCount: number): InjectedFault {
  const [what, ...time] = text.split('@');
  const [name, ...size] = what.split('=');
  if (!faultNames(tankCount).includes(name)) {
    throw new InputError(
      `This rig has no fault "${name}". Choose from ${FAULT_PATTERNS.join(', ')}, with N from 1 to ${tankCount}.`,
    );
  }
  const at = time.length > 0 ? parseQuantity(time.join('@'), 'time', `The time of ${name}`) : 0;
  if (at < 0) throw new InputError(`The time of ${name} must be 0 s or later.`);
  const sized = SIZES[name.replace(/\d/, 'N')];
  if (!sized && size.length > 0) throw new InputError(`${name} has no size. Leave out "=${size.join('=')}".`);
  if (!sized) return { name, at };
  const given = size.length > 0 ? size.join('=') : sized.usual;
  return { name, at, size: parseQuantity(given, sized.quantity, `The size of ${name}`) };
}

/** The name of each fault for each tank. They are made once, because the virtual rig asks for them many times a tick. */
const NAMES = Object.fromEntries(
  FAULT_PATTERNS.map((pattern) => [
    pattern,
    Array.from({ length: MAX_TANKS }, (_, i) => pattern.replace('N', `${i + 1}`)),
  ]),
);

interface FaultyRig {
  faults: InjectedFault[];
  ticks: number;
}

/** The fault of this kind that began last, if any has begun. `tank` stands for the N. */
export function activeFault(rig: FaultyRig, pattern: Pattern, tank = 0): InjectedFault | undefined {
  return rig.faults.length === 0 ? undefined : latestFault(rig, NAMES[pattern][tank]);
}

function latestFault({ faults, ticks }: FaultyRig, name: string): InjectedFault | undefined {
  let latest: InjectedFault | undefined;
  for (const fault of faults) {
    const hasBegun = ticks * DT >= fault.at && fault.at >= (latest?.at ?? 0);
    if (hasBegun && fault.name === name) latest = fault;
  }
  return latest;
}
