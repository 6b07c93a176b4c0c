import { InputError } from '../../base/errors.js';
import { type Choice, AmbiguityError } from '../../base/ambiguity.js';
import type { Column } from '../formats/column.js';
import {
  describeValues,
  handleOf,
  type Hints,
  mappedNames,
  mapping,
  namedColumn,
  type Recording,
} from './recording.js';
import { inputByNumbers, isLevelByName, isStepwise, mayBeLevel, spanOf, tankInName } from './roles.js';

// Which column is which tank's level.

/** Levels that have no tank in their names: x1, x2 and x3, or as many as there are tanks. */
function inTankOrder(columns: Column[], tankCount: number): (Column | undefined)[] | undefined {
  const numbers = columns.map((column) => tankInName(column, true));
  if (columns.length > 1 && numbers.every(Boolean) && new Set(numbers).size === numbers.length)
    return Array.from({ length: tankCount }, (_, i) => columns.find((_, k) => numbers[k] === i + 1));
  return columns.length === tankCount && !columns.some(inputByNumbers) ? columns : undefined;
}

/** Without those whose numbers are an input's or a setpoint's. That is only a guess, and so only for advice. */
function likelyLevels(columns: Column[]): Column[] {
  const likely = columns.filter((column) => !inputByNumbers(column) && !isStepwise(column));
  return likely.length > 0 ? likely : columns;
}

function whichLevel(
  recording: Recording,
  columns: Column[],
  tankCount: number,
  tank: number,
): AmbiguityError {
  const likely = likelyLevels(columns);
  // A scope that has more signals than tanks has its inputs first.
  const byPlace = likely.length >= tankCount ? [likely.slice(-tankCount)[tank]] : [];
  const bySpan = (some: Column[]): Column[] => some.toSorted((a, b) => spanOf(b.values) - spanOf(a.values));
  const choices = [...new Set([...byPlace, ...bySpan(likely), ...bySpan(columns)])].map((column): Choice => ({
    flags: { column: handleOf(recording, column) },
    about: describeValues(column),
  }));
  const named = columns.length === 1 ? tankInName(columns[0]) : undefined;
  return new AmbiguityError(`${recording.title}: no column is plainly the level of tank ${tank + 1}.`, [
    ...(named ? [{ flags: { tank: `${named}` }, about: `as its name says` }] : []),
    ...choices,
  ]);
}

function whichTanks(
  recording: Recording,
  columns: Column[],
  roles: Map<string, Column>,
  hints: Hints,
  tankCount: number,
): AmbiguityError {
  const likely = likelyLevels(columns);
  const inputs = columns.flatMap((column): [string, Column][] => {
    const role = likely.includes(column) ? undefined : inputByNumbers(column);
    return role && !roles.has('pump') && !roles.has('flow') ? [[role, column]] : [];
  });
  const numbers = recording.names.join(' ').match(/\d+/g) ?? ([] as string[]);
  const isInName = (first: number): number => Number(numbers.includes(`${first + 1}`));
  const answersFor = (levels: Column[]): Choice[] =>
    Array.from({ length: tankCount - levels.length + 1 }, (_, first) => first)
      .sort((a, b) => isInName(b) - isInName(a))
      .map((first) => ({
        flags: mapping(hints, recording, [
          ...levels.map((column, i): [string, Column] => [`h${first + i + 1}`, column]),
          ...inputs.slice(0, 1),
        ]),
        about: levels.map(describeValues).join('; '),
      }));
  return new AmbiguityError(
    `${recording.title}: its columns do not say which tank each level is of. Check the guess.`,
    [likely.slice(-tankCount), likely.slice(0, tankCount)].flatMap(answersFor),
  );
}

/** Each tank's column, where there is one. With `tank`, that one's is always there. */
export function levelColumns(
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
  const named = recording.columns.filter(
    (column) => numbered.includes(column) || (isLevelByName(column) && mayBeLevel(column)),
  );
  const isMapped = [...mappedNames(hints).keys()].some((role) => /^h\d$/.test(role));
  // One heading that is not understood must not lose its tank.
  const hasGap = !isMapped && named.length === tankCount && !numbered.every(Boolean);
  if (tank === undefined ? numbered.some(Boolean) && !hasGap : numbered[tank]) return numbered;
  if (tank === undefined && numbered.some(Boolean)) {
    const rest = named.filter((column) => !numbered.includes(column));
    throw whichTanks(
      recording,
      each((i) => numbered[i] ?? rest.shift()) as Column[],
      roles,
      hints,
      tankCount,
    );
  }

  const taken = ['t', ...mappedNames(hints).keys()].filter((role) => !/^h\d$/.test(role));
  const untimed = recording.columns.filter((column) => !taken.some((role) => roles.get(role) === column));
  if (untimed.length === 0) throw new InputError(`${recording.title} has a time, and no levels.`);
  if (untimed.length === 1 && tank !== undefined && recording.isNamed) return only(untimed[0]);
  const others = untimed.filter(mayBeLevel);
  const free = others.some(isLevelByName) ? others.filter(isLevelByName) : others;
  const areUnnumbered = !numbered.some(Boolean);
  const ordered = areUnnumbered ? inTankOrder(free, tankCount) : undefined;
  if (ordered && (tank === undefined || ordered[tank])) return ordered;
  if (free.length === 1 && tank !== undefined && (areUnnumbered || recording.isNamed)) return only(free[0]);
  const columns = free.length > 0 ? free : untimed;
  throw tank === undefined
    ? whichTanks(recording, columns, roles, hints, tankCount)
    : whichLevel(recording, columns, tankCount, tank);
}
