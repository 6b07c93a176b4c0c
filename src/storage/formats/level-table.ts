import { InputError } from '../../base/errors.js';
import { significant } from '../../base/format.js';
import { listOf } from '../../base/text.js';
import { UNITS } from '../../base/units.js';
import type { Column } from './column.js';

/** The flags that settle what a file leaves open. */
export interface ColumnHints {
  unit?: string;
  timeUnit?: string;
  column?: string;
  timeColumn?: string;
}

const TIME_NAME = /^(t|tout|time.*|elapsed.*|czas|zeit|temps|tiempo|tempo|timp|[cč]as)$/;
const LEVEL_NAME = /^(h|level|lvl|height|tank|poziom|nivel|niveau|f.llstand|pegel)[\s_]*(tank)?[\s_]*(\d?)$/;
const NOT_A_LEVEL = /^(q|flow|pump|valve|duty|pwm|control|setpoint|alert|f\d|index|sample|n$)/;

export function describeColumns(columns: readonly Column[]): string {
  return listOf(
    columns.map(({ name }, i) => (name ? `${i + 1} (${name})` : `${i + 1}`)),
    'and',
  );
}

/** By its name, or by its position from 1. */
function named(columns: readonly Column[], wanted: string, source: string): Column {
  const key = wanted.trim().toLowerCase();
  const column = /^[1-9]\d*$/.test(key)
    ? columns.at(Number(key) - 1)
    : columns.find(({ name, unit }) => key === name || key === `${name}_${unit ?? ''}`);
  if (column) return column;
  throw new InputError(`${source} has no column "${wanted}". Its columns are ${describeColumns(columns)}.`);
}

export function inSI(
  { name, unit: written, values }: Column,
  given: string | undefined,
  quantity: keyof typeof UNITS,
  flag: string,
  source: string,
): number[] {
  const unit = given ?? written;
  if (unit === undefined) return values;
  if (Object.hasOwn(UNITS[quantity], unit)) return values.map((value) => value * UNITS[quantity][unit]);
  throw new InputError(
    `${source}: the ${name || quantity} cannot be in "${unit}". Say what it is in with ${flag} ${Object.keys(UNITS[quantity]).join('|')}.`,
  );
}

/** A typical high value, which a stray spike does not move. */
function nearlyHighest(values: readonly number[]): number {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  return sorted.at(Math.ceil(0.99 * (sorted.length - 1))) ?? NaN;
}

/** Metres are taken for granted only where they fit the tank. Any other unit has to be said. */
export function levelsInMetres(
  column: Column,
  unit: string | undefined,
  height: number,
  source: string,
): number[] {
  const levels = inSI(column, unit, 'level', '--unit', source);
  const highest = nearlyHighest(levels);
  if (highest <= 1.05 * height) return levels;
  const reach = `${source}: the levels reach ${significant(nearlyHighest(column.values), 3)}`;
  const known = unit ?? column.unit;
  if (known === undefined)
    throw new InputError(
      `${reach}, so they are not in metres, and the file does not say. Add --unit cm or --unit mm.`,
    );
  throw new InputError(
    `${reach} ${known}, and the tank is ${height} m high. Check --unit, or give the tank's size with --model.`,
  );
}

function isOrdered(values: readonly number[]): boolean {
  const present = values.filter(Number.isFinite);
  return (
    present[present.length - 1] > present[0] &&
    present.every((value, i) => i === 0 || value >= present[i - 1])
  );
}

export function timeColumn(columns: readonly Column[], hints: ColumnHints, source: string): Column {
  if (hints.timeColumn !== undefined) return named(columns, hints.timeColumn, source);
  const byHeading = columns.find(({ name, unit }) => TIME_NAME.test(name) || unit === 's' || unit === 'ms');
  const rising = columns.filter(
    ({ name, values }) => !NOT_A_LEVEL.test(name) && !LEVEL_NAME.test(name) && isOrdered(values),
  );
  const column = byHeading ?? (rising.length === 1 || rising[0] === columns[0] ? rising.at(0) : undefined);
  if (column) return column;
  throw new InputError(
    `${source}: no column is plainly the time in seconds. Its columns are ${describeColumns(columns)}. Name it with --time-column.`,
  );
}

/** A drain takes minutes. Times that run to hours in long steps are more likely to be milliseconds. */
export function timesInSeconds(column: Column, unit: string | undefined, source: string): number[] {
  const times = inSI(column, unit, 'time', '--time-unit', source);
  const present = times.filter(Number.isFinite);
  const span = present[present.length - 1] - present[0];
  if (!isOrdered(times)) {
    const row = present.findIndex((time, i) => i > 0 && time < present[i - 1]);
    throw new InputError(
      `${source}: the time must rise from row to row${row > 0 ? `, but goes back to ${present[row]}` : ''}. Keep one recording a file, sorted by time.`,
    );
  }
  if ((unit ?? column.unit) === undefined && span > 3600 && span / present.length >= 5) {
    throw new InputError(
      `${source}: the time runs to ${significant(span)}, which may be seconds or milliseconds. Add --time-unit s or --time-unit ms.`,
    );
  }
  return times;
}

/** Each tank's column, where the file has one. `tank`'s is always there. */
export function levelColumns(
  columns: readonly Column[],
  time: Column,
  tank: number,
  tankCount: number,
  hints: ColumnHints,
  source: string,
): (Column | undefined)[] {
  const only = (column: Column): (Column | undefined)[] =>
    Array.from({ length: tankCount }, (_, i) => (i === tank ? column : undefined));
  if (hints.column !== undefined) return only(named(columns, hints.column, source));
  const others = columns.filter((column) => column !== time && !NOT_A_LEVEL.test(column.name));
  const likely = others.filter(
    ({ name, unit }) => LEVEL_NAME.test(name) || Object.hasOwn(UNITS.level, unit ?? ''),
  );
  const candidates = likely.length > 0 ? likely : others;
  const numbers = candidates.map(({ name }) => Number(LEVEL_NAME.exec(name)?.[3]));
  if (numbers.includes(tank + 1) && new Set(numbers).size === numbers.length) {
    return Array.from({ length: tankCount }, (_, i) => candidates.find((_, k) => numbers[k] === i + 1));
  }
  if (!numbers.some(Boolean) && candidates.length === 1) return only(candidates[0]);
  if (!numbers.some(Boolean) && candidates.length === tankCount) return candidates;
  throw new InputError(
    `${source}: no column is plainly the level of tank ${tank + 1}. Its columns are ${describeColumns(columns)}. Name it with --column.`,
  );
}
