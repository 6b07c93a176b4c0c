import { InputError } from '../../base/errors.js';
import { type Quantity, UNITS } from '../../base/units.js';
import type { Columns } from '../../ctrl/controller.js';
import { readRecording } from './recording.js';

const MAX_ROWS = 50_000;
const ALIASES: Partial<Record<string, string>> = { time: 't', q: 'flow' };
const QUANTITIES: Partial<Record<string, Quantity>> = { t: 'time', flow: 'flow' };

/** A table for a controller's parameter: its named columns, in SI units. */
export function readSchedule(path: string): Columns {
  const columns = readRecording(path);
  if (columns.some(({ name }) => name === '')) {
    throw new InputError(`${path} needs a header that names its columns, such as: t, pump, valve1.`);
  }
  if (columns[0].values.length > MAX_ROWS) {
    throw new InputError(
      `${path} has ${columns[0].values.length} rows, and a schedule may have ${MAX_ROWS}. Thin it out.`,
    );
  }
  const used = columns
    .map((column) => ({ ...column, name: ALIASES[column.name] ?? column.name.replace(/[\s_]/g, '') }))
    .filter(({ name }) => /^(t|flow|pump|valve\d)$/.test(name));
  return Object.fromEntries(
    used.map(({ name, unit, values }) => {
      const units = UNITS[QUANTITIES[name] ?? 'duty'];
      if (unit !== undefined && !Object.hasOwn(units, unit))
        throw new InputError(`${path}: ${name} cannot be in "${unit}". Use SI units.`);
      const gap = values.findIndex(Number.isNaN);
      if (gap >= 0)
        throw new InputError(`${path}: ${name} has no value in row ${gap + 1} of the data. Fill it in.`);
      return [name, values.map((value) => value * (unit === undefined ? 1 : units[unit]))];
    }),
  );
}
