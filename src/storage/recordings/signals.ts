import { InputError } from '../../base/errors.js';
import { significant } from '../../base/format.js';
import { OpenPoint } from '../../base/open-point.js';
import type { Model } from '../../sim/model.js';
import type { Column } from '../formats/column.js';
import {
  describeValues,
  handleOf,
  type Hints,
  mapping,
  namedColumn,
  type Recording,
  rolesOf,
  shownName,
} from './recording.js';
import { isControl, isLevelByName, mayBeLevel, rangeOf, tankInName } from './roles.js';
import { flowsInSI, LARGEST_FLOW, levelsInMetres, sharesOf, timeColumnOf, timesInSeconds } from './si.js';

/** What a recording says of a rig, in SI units. What it lacks is undefined, and a gap is NaN. */
export interface Signals {
  recording: Recording;
  t: Float64Array;
  levels: (Float64Array | undefined)[];
  pump?: Float64Array;
  flow?: Float64Array;
  valves: (Float64Array | undefined)[];
  /** The column of each of those, and of any other role. */
  roles: Map<string, Column>;
  /** Says which data this is. */
  used: string;
}

const spanOf = ({ values }: Column): number => rangeOf(values).most - rangeOf(values).least;

/** Levels that have no tank in their names: x1, x2 and x3, or as many as there are tanks. */
function inTankOrder(columns: Column[], tankCount: number): (Column | undefined)[] | undefined {
  const numbers = columns.map((column) => tankInName(column, true));
  if (columns.length > 1 && numbers.every(Boolean) && new Set(numbers).size === numbers.length)
    return Array.from({ length: tankCount }, (_, i) => columns.find((_, k) => numbers[k] === i + 1));
  return columns.length === tankCount ? columns : undefined;
}

/** Each tank's column, where there is one. With `tank`, that one's is always there. */
function levelColumns(
  recording: Recording,
  roles: Map<string, Column>,
  hints: Hints,
  tankCount: number,
  tank?: number,
): (Column | undefined)[] {
  const each = (columnOf: (i: number) => Column | undefined): (Column | undefined)[] =>
    Array.from({ length: tankCount }, (_, i) => columnOf(i));
  const only = (column: Column): (Column | undefined)[] => each((i) => (i === tank ? column : undefined));
  if (hints.column !== undefined && tank !== undefined) return only(namedColumn(recording, hints.column));
  const numbered = each((i) => roles.get(`h${i + 1}`));
  if (tank === undefined ? numbered.some(Boolean) : numbered[tank]) return numbered;

  const untimed = recording.columns.filter((column) => column !== roles.get('t'));
  if (untimed.length === 1 && tank !== undefined && recording.isNamed) return only(untimed[0]);
  const others = untimed.filter(mayBeLevel);
  const free = others.some(isLevelByName) ? others.filter(isLevelByName) : others;
  const areUnnumbered = !numbered.some(Boolean);
  const ordered = areUnnumbered ? inTankOrder(free, tankCount) : undefined;
  if (ordered && (tank === undefined || ordered[tank])) return ordered;
  if (free.length === 1 && tank !== undefined && (areUnnumbered || recording.isNamed)) return only(free[0]);
  throw whichLevel(recording, free.length > 0 ? free : untimed, hints, tankCount, tank);
}

function whichLevel(
  recording: Recording,
  columns: Column[],
  hints: Hints,
  tankCount: number,
  tank?: number,
): InputError {
  const { title } = recording;
  if (columns.length === 0) return new InputError(`${title} has a time, and no levels.`);
  // A scope that has more signals than tanks has its inputs first.
  const levels = columns.slice(-tankCount);
  if (tank !== undefined) {
    const byPlace = columns.length > tankCount ? [levels[tank]] : [];
    const ranked = new Set([...byPlace, ...columns.toSorted((a, b) => spanOf(b) - spanOf(a))]);
    return new OpenPoint(
      `${title}: no column is plainly the level of tank ${tank + 1}.`,
      [...ranked].map((column) => ({
        flags: { column: handleOf(recording, column) },
        about: describeValues(column),
      })),
    );
  }
  const starts = Array.from({ length: tankCount - levels.length + 1 }, (_, first) => first);
  const isInName = (first: number): number =>
    Number(
      recording.names
        .join(' ')
        .match(/\d+/g)
        ?.includes(`${first + 1}`) ?? 0,
    );
  starts.sort((a, b) => isInName(b) - isInName(a));
  return new OpenPoint(
    `${title}: its columns do not say which tank each level is of.`,
    starts.map((first) => ({
      flags: mapping(
        hints,
        recording,
        levels.map((column, i) => [`h${first + i + 1}`, column]),
      ),
      about: levels.map(describeValues).join('; '),
    })),
  );
}

/** A column such as `Control` is a flow in Simulink's model, and a duty on the rig. Its numbers tell which. */
export function roleOfControl({ values }: Column): 'flow' | 'pump' | undefined {
  const { least, most } = rangeOf(values);
  if (least < 0 || most > 1) return undefined;
  return most > 0 && most < LARGEST_FLOW ? 'flow' : 'pump';
}

/** With `tank`, from 0, a lone level is that tank's. Without it, the recording must say. */
export function signalsOf(recording: Recording, hints: Hints, { tanks }: Model, tank?: number): Signals {
  const roles = rolesOf(recording, hints);
  const time = timeColumnOf(recording, roles, hints);
  if (time) roles.set('t', time);
  const t = timesInSeconds(recording, time, hints);
  const columns = levelColumns(recording, roles, hints, tanks.length, tank);
  const present = columns.filter((column) => column !== undefined);
  const height = Math.max(...tanks.map((each) => each.height));
  const inMetres = recording.run
    ? present.map(({ values }) => values)
    : levelsInMetres(recording, present, height, hints);
  for (const [role, column] of roles) if (/^h\d$/.test(role) || present.includes(column)) roles.delete(role);
  columns.forEach((column, i) => column && roles.set(`h${i + 1}`, column));

  const control = recording.columns.find((column) => isControl(column) && !present.includes(column));
  const role = control && !roles.has('pump') && !roles.has('flow') ? roleOfControl(control) : undefined;
  if (control && role) roles.set(role, control);
  const shares = (name: string): Float64Array | undefined => {
    const column = roles.get(name);
    return column && sharesOf(recording, column).values;
  };
  const flow = roles.get('flow');
  return {
    recording,
    t,
    levels: columns.map((column) => column && inMetres[present.indexOf(column)]),
    pump: shares('pump'),
    flow: flow && flowsInSI(recording, flow, hints, 'flowUnit'),
    valves: tanks.map((_, i) => shares(`valve${i + 1}`)),
    roles,
    used: describeUse(recording, roles, t, hints),
  };
}

function describeUse(
  recording: Recording,
  roles: Map<string, Column>,
  t: Float64Array,
  hints: Hints,
): string {
  const { least, most } = rangeOf(t);
  const size = `${t.length} samples over ${significant(most - least)} s`;
  if (recording.run) return `Using ${recording.title}: ${size}.`;
  const named = [...roles]
    .filter(([role]) => /^(t|h\d|pump|flow|valve\d)$/.test(role))
    .sort(([, a], [, b]) => recording.columns.indexOf(a) - recording.columns.indexOf(b))
    .map(([role, column]) => {
      const name = shownName(recording, column);
      const unit = /^h\d$/.test(role) && hints.unit !== undefined ? ` in ${hints.unit}` : '';
      const isPercent = /^(pump|valve)/.test(role) && sharesOf(recording, column).isPercent;
      return `${name === role ? role : `${name} as ${role}`}${isPercent ? ' in %' : unit}`;
    });
  const unused =
    roles.has('t') && hints.sampleTime !== undefined ? ' It has a time, so --sample-time is not used.' : '';
  return `Using ${recording.title}: ${named.join(', ')}; ${size}.${unused}`;
}
