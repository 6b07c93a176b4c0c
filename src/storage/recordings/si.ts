import { InputError } from '../../base/errors.js';
import { significant } from '../../base/format.js';
import { type Choice, AmbiguityError } from '../../base/ambiguity.js';
import { listOf } from '../../base/text.js';
import { parseQuantity, type Quantity, UNITS } from '../../base/units.js';
import type { Column } from '../formats/column.js';
import { describeValues, handleOf, type Hints, type Recording, shownName } from './recording.js';
import { isLevelByName, isRising, mayBeLevel, rangeOf, spanOf } from './roles.js';

// A recording's columns in SI units. SI is taken for granted only where the numbers fit it.

/** m³/s, some hundred times the pump's. */
export const LARGEST_FLOW = 0.01;
/** m. Levels that never pass this are in a larger unit than was said. */
const LEAST_REACH = 0.004;
/** The pump gives about 8 l/min, which is 130 cm³/s. */
const MOST_LITRES_A_MINUTE = 12;
const INCH = 0.0254;
/** No tank gains or loses this much in so short a time. */
const TOO_QUICK = { metres: 0.12, seconds: 5 };
/** The vendor's sampling period. */
const USUAL_SAMPLE_TIME = '0.01';

function scaled(values: Float64Array, factor: number): Float64Array {
  return factor === 1 ? values : values.map((value) => value * factor);
}

const unitAnswers = (key: keyof Hints, units: string[]): Choice[] =>
  units.map((unit) => ({ flags: { [key]: unit } }));

/** `key` is the hint that says the unit, where the heading does not or is wrong. */
function inSI(
  recording: Recording,
  column: Column,
  quantity: Quantity,
  hints: Hints,
  key: 'unit' | 'timeUnit' | 'flowUnit',
): Float64Array {
  const unit = hints[key] ?? column.unit;
  if (unit === undefined) return column.values;
  if (Object.hasOwn(UNITS[quantity], unit)) return scaled(column.values, UNITS[quantity][unit]);
  if (quantity === 'level' && /^in(ch|ches)?$/.test(unit)) return scaled(column.values, INCH);
  const known = Object.keys(UNITS[quantity]);
  throw new AmbiguityError(
    `${recording.title}: ${shownName(recording, column)} is a ${quantity}, so it is in ${listOf(known)}, and not in "${unit}". If that is not another word for one of them, convert the column.`,
    unitAnswers(key, known).map((answer) => ({ ...answer, examples: [key] })),
  );
}

/** A typical high value, which a stray spike does not move. */
function nearlyHighest(values: Float64Array): number {
  const every = Math.ceil(values.length / 10_000);
  const sorted = values.filter((value, i) => i % every === 0 && Number.isFinite(value)).sort();
  return sorted.at(Math.ceil(0.99 * (sorted.length - 1))) ?? NaN;
}

/** The levels of one recording share their unit, so an empty tank among them needs to show none. */
export function levelsInMetres(
  recording: Recording,
  columns: Column[],
  height: number,
  hints: Hints,
): Float64Array[] {
  const levels = columns.map((column) => inSI(recording, column, 'level', hints, 'unit'));
  const highest = Math.max(...levels.map(nearlyHighest));
  const reach = Math.max(...columns.map(({ values }) => nearlyHighest(values)));
  const fitting = Object.keys(UNITS.level).filter((unit) => {
    const top = reach * UNITS.level[unit];
    return top > LEAST_REACH && top <= 1.05 * height;
  });
  const isTooLow = highest <= LEAST_REACH && hints.unit !== undefined && fitting.length > 0;
  if (!isTooLow && !(highest > 1.05 * height)) return levels;
  const seen = `${recording.title}: the levels reach ${significant(reach, 3)}`;
  const known = hints.unit ?? columns[0].unit;
  const larger = 'If the tank is larger than its model, give its size with --model.';
  if (fitting.length === 0) throw new InputError(`${seen}, which fits the tank in no unit. ${larger}`);
  throw new AmbiguityError(
    known === undefined
      ? `${seen}, so they are not in metres, and the file does not say what they are in.`
      : `${seen} ${known}, and the tank is ${height} m high.${isTooLow ? '' : ` ${larger}`}`,
    // A smaller unit would fit too, with the tank all but empty.
    unitAnswers('unit', fitting.slice(0, 1)),
  );
}

export function flowsInSI(
  recording: Recording,
  column: Column,
  hints: Hints,
  key: 'unit' | 'flowUnit',
): Float64Array {
  const flows = inSI(recording, column, 'flow', hints, key);
  const { most } = rangeOf(flows);
  if (!(most > LARGEST_FLOW)) return flows;
  throw new AmbiguityError(
    `${recording.title}: ${shownName(recording, column)} goes ${describeValues(column)}, which cannot be ${hints[key] ?? column.unit ?? 'm³/s'}.`,
    unitAnswers(key, [rangeOf(column.values).most < MOST_LITRES_A_MINUTE ? 'l/min' : 'cm3/s']),
  );
}

/** Duties well above 1 can only be per cent. Without the sign, they are taken so up to `mostBare`. */
export function sharesOf(
  recording: Recording,
  column: Column,
  mostBare = 100,
): { values: Float64Array; isPercent: boolean } {
  const { least, most } = rangeOf(column.values);
  const isPercent = column.unit === '%' || (most > 2 && most <= mostBare);
  if ((column.unit ?? '%') === '%' && !(least < 0) && !(most > (isPercent ? 100 : 1)))
    return { values: isPercent ? column.values.map((value) => value / 100) : column.values, isPercent };
  throw new InputError(
    `${recording.title}: ${shownName(recording, column)} goes ${describeValues(column)}${column.unit ? ` ${column.unit}` : ''}. It must be from 0 to 1. For per cent, put [%] in its heading.`,
  );
}

function unnamedTime(recording: Recording, taken: Column[]): Column | undefined {
  const { columns } = recording;
  const rising = columns.filter(
    (column) =>
      !taken.includes(column) && mayBeLevel(column) && !isLevelByName(column) && isRising(column.values),
  );
  if (columns.length < 2 || rising.length === 0) return undefined;
  if (rising.length === 1 || rising[0] === columns[0]) return rising[0];
  throw new AmbiguityError(
    `${recording.title}: no column is plainly the time in seconds.`,
    rising.map((column) => ({
      flags: { timeColumn: handleOf(recording, column) },
      about: describeValues(column),
    })),
  );
}

/** The column of the time, if the recording has one. With `--sample-time`, only one that is named so counts. */
export function timeColumnOf(
  recording: Recording,
  roles: Map<string, Column>,
  hints: Hints,
): Column | undefined {
  const named = roles.get('t');
  return (named ?? hints.sampleTime !== undefined) ? named : unnamedTime(recording, [...roles.values()]);
}

export function timesInSeconds(recording: Recording, column: Column | undefined, hints: Hints): Float64Array {
  const { title, columns } = recording;
  if (!column) {
    if (hints.sampleTime === undefined) {
      throw new AmbiguityError(`${title} has no time. Say how many seconds lie between its samples.`, [
        { flags: { sampleTime: USUAL_SAMPLE_TIME }, examples: ['sampleTime'] },
      ]);
    }
    const step = parseQuantity(hints.sampleTime, 'time', 'The sample time');
    if (step <= 0) throw new InputError('The sample time must be above 0 s.');
    return columns[0].values.map((_, row) => Number((row * step).toPrecision(12)));
  }
  const times = inSI(recording, column, 'time', hints, 'timeUnit');
  if (times.length > 1 && !isRising(times)) {
    const back = times.find((time, i) => time < times[i - 1]);
    throw new InputError(
      `${title}: the time must rise from row to row${back === undefined ? '' : `, but goes back to ${back}`}. Keep one recording a file, sorted by time.`,
    );
  }
  // A drain takes minutes. Times that run to hours in long steps are more likely to be milliseconds.
  const span = spanOf(times);
  const isLong = span > 3600 && span / times.length >= 5;
  if (!isLong || recording.run || (hints.timeUnit ?? column.unit) !== undefined) return times;
  throw new AmbiguityError(
    `${title}: the time runs to ${significant(span)}, which may be seconds or milliseconds.`,
    unitAnswers('timeUnit', ['ms', 's']),
  );
}

/** Levels that move faster than water can have their time in a larger unit. */
export function checkPace({ title }: Recording, t: Float64Array, levels: Float64Array[]): void {
  const seconds = spanOf(t);
  const metres = Math.max(...levels.map(spanOf));
  if (seconds > TOO_QUICK.seconds || metres < TOO_QUICK.metres || t.length < 10) return;
  throw new AmbiguityError(
    `${title}: a level moves by ${significant(100 * metres, 3)} cm while the time runs to ${significant(seconds)}, which may be minutes.`,
    unitAnswers('timeUnit', ['min', 's']),
  );
}
