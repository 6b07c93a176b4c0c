import { InputError } from '../base/errors.js';
import { listOf } from '../base/text.js';

/** The vendor's `Tank` properties, in SI units. Null stands for what the route to a rig cannot tell. */
export interface TankProperties {
  BaseAddress: number | null;
  BitstreamVersion: number | null;
  PWM: number[];
  PWMPrescaler: number[];
  PWMMode: number[];
  Pump: number;
  Valve: number[];
  Frequency: number[];
  Level: number[];
  ScaleCoeff: number[];
  Bias: number[];
  SafetyFlag: number[] | null;
  SafetyMax: number[] | null;
  SafetyMin: number[] | null;
  SafetyAlert: number;
  Time: number;
}

export type PropertyName = keyof TankProperties;
export type SettableName = 'PWM' | 'PWMPrescaler' | 'PWMMode' | 'Pump' | 'Valve' | 'ScaleCoeff' | 'Bias';

interface Rule {
  /** `tanks` is at least one a tank, and at most the board's five. The manual's examples give five of six `channels`. */
  count: 'one' | 'tanks' | 'channels';
  min: number;
  max: number;
  whole?: true;
}

type Entry<Name> = { meaning: string; digits: number } & (Name extends SettableName
  ? { rule: Rule }
  : { rule?: undefined });

export const TANK_PROPERTIES: { [Name in PropertyName]: Entry<Name> } = {
  BaseAddress: { meaning: "the board's I/O base", digits: 10 },
  BitstreamVersion: { meaning: "the FPGA logic's version", digits: 10 },
  PWM: {
    meaning: 'raw widths: pump, valves 3 2 1 5 4',
    digits: 10,
    rule: { count: 'channels', min: 0, max: 4095, whole: true },
  },
  PWMPrescaler: {
    meaning: 'divides the 40 MHz clock',
    digits: 10,
    rule: { count: 'channels', min: 0, max: 65535, whole: true },
  },
  PWMMode: {
    meaning: '0 is 8-bit, 1 is 12-bit',
    digits: 10,
    rule: { count: 'channels', min: 0, max: 1, whole: true },
  },
  Pump: { meaning: 'duty', digits: 3, rule: { count: 'one', min: 0, max: 1 } },
  Valve: { meaning: 'duties, upper tank first', digits: 3, rule: { count: 'tanks', min: 0, max: 1 } },
  Frequency: { meaning: 'the sensors, Hz', digits: 5 },
  Level: { meaning: 'ScaleCoeff · (Frequency − Bias), m', digits: 4 },
  ScaleCoeff: { meaning: 'sensor gains, m/Hz; stored', digits: 10, rule: { count: 'tanks', min: 0, max: 1 } },
  Bias: { meaning: 'Hz when empty; stored', digits: 12, rule: { count: 'tanks', min: 0, max: 10_000 } },
  SafetyFlag: { meaning: 'tanks that the interlock watches', digits: 10 },
  SafetyMax: { meaning: 'the interlock trips above, m', digits: 4 },
  SafetyMin: { meaning: 'and lets go below, m', digits: 4 },
  SafetyAlert: { meaning: '1 while it has tripped', digits: 10 },
  Time: { meaning: 'ms since the engine began', digits: 15 },
};

export const PROPERTY_NAMES = Object.keys(TANK_PROPERTIES) as PropertyName[];

export function isSettable(name: PropertyName): name is SettableName {
  return TANK_PROPERTIES[name].rule !== undefined;
}

/** In any letter case. */
export function propertyNamed(text: string): PropertyName {
  const name = PROPERTY_NAMES.find((known) => known.toLowerCase() === text.trim().toLowerCase());
  if (name) return name;
  throw new InputError(`There is no property "${text}". Choose from ${listOf(PROPERTY_NAMES)}.`);
}

export function settableNamed(text: string): SettableName {
  const name = propertyNamed(text);
  if (isSettable(name)) return name;
  throw new InputError(
    `${name} can only be read. You can set ${listOf(PROPERTY_NAMES.filter(isSettable), 'and')}.`,
  );
}

export function checkValues(name: SettableName, values: readonly number[], tankCount: number): void {
  const { count, min, max, whole } = TANK_PROPERTIES[name].rule;
  const [least, most] = { one: [1, 1], tanks: [tankCount, 5], channels: [5, 6] }[count];
  if (values.length < least || values.length > most) {
    const wanted =
      most === 1 ? 'one value' : least === most ? `${most} values` : `${least} to ${most} values`;
    throw new InputError(`${name} takes ${wanted}, not ${values.length}.`);
  }
  const wrong = values.findIndex(
    (value) => !(value >= min && value <= max) || (whole && !Number.isInteger(value)),
  );
  if (wrong >= 0)
    throw new InputError(
      `${name} takes ${whole ? 'whole numbers' : 'numbers'} from ${min} to ${max}, not ${values[wrong]}.`,
    );
}
