import { basename } from 'node:path';
import { InputError } from '../../base/errors.js';
import { significant } from '../../base/format.js';
import { type Choice, AmbiguityError } from '../../base/ambiguity.js';
import { listOf } from '../../base/text.js';
import type { Variable } from '../formats/column.js';
import { type DataFile, readDataFile } from '../formats/data-file.js';
import {
  findGroups,
  type Group,
  groupsAsNamed,
  isTime,
  lengthOf,
  splitSideBySide,
  withoutMisnomer,
} from './find.js';
import { columnCalled, describeValues, type Hints, mappedNames, type Recording } from './recording.js';
import { isInput, spanOf, tankInName } from './roles.js';

/** Vectors under this length are settings, unless a table is wanted or the file has nothing longer. */
const SHORTEST_RECORDING = 10;
const MOST_OFFERED = 60;
const VALVE_WORD = /valve|zaw[oó]r|ventil|vanne|v[aá]lvula/i;

/** What a reader is after. It only puts the likeliest recording first: none is ever chosen by its name. */
export interface Job {
  /** From 0. */
  tank?: number;
  isOfValve?: boolean;
  takesTables?: boolean;
  /** Offers all the recordings at once too, as for a curve. */
  takesSeveral?: boolean;
  /** Takes all the vectors of one length as one table. */
  joinsVectors?: boolean;
}

export interface Source extends DataFile {
  groups: Group[];
}

export function openSource(path: string): Source {
  const file = readDataFile(path);
  const variables = file.variables.flatMap(splitSideBySide).map(withoutMisnomer);
  return { ...file, variables, groups: findGroups(variables) };
}

function variableCalled({ variables }: Source, name: string): Variable | undefined {
  return (
    variables.find((each) => each.name === name) ??
    variables.find((each) => each.name.toLowerCase() === name.toLowerCase())
  );
}

/** A list may come as one text, but a sheet's name may have spaces in it. */
function namesGiven(sources: readonly Source[], { variable = [] }: Hints): string[] {
  const isWhole = (text: string): boolean => sources.some((source) => variableCalled(source, text));
  return variable.flatMap((text) => (isWhole(text) ? text : text.split(/[\s,]+/))).filter(Boolean);
}

function recordingOf({ path, variables }: Source, group: Group, isNamed: boolean): Recording {
  const names = group.map(({ name }) => name).filter(Boolean);
  const isOnly = variables.length === 1 || names.length === 0;
  return {
    title: isOnly ? path : `${path} (${names.join(', ')})`,
    names: [basename(path), ...names],
    columns: group.flatMap(({ columns }) => columns),
    isNamed,
  };
}

function describe(group: Group): string {
  const columns = group.flatMap((variable) => variable.columns);
  const time = columns.find(isTime);
  const signals = columns.filter((column) => column !== time);
  const span = time ? `over ${significant(spanOf(time.values))} s` : 'with no time';
  return `${lengthOf(group[0])} samples ${span}, ${signals.slice(0, 3).map(describeValues).join('; ')}${signals.length > 3 ? '; …' : ''}`;
}

function tanksNamedIn(group: Group): number[] {
  return group.flatMap(({ columns }) => columns.flatMap((column) => tankInName(column) ?? []));
}

function likelihood(group: Group, { tank, isOfValve = false }: Job): number {
  const names = group.map(({ name }) => name).join(' ');
  const numbers = [...(names.match(/\d+/g) ?? []).map(Number), ...tanksNamedIn(group)];
  const hasNumber = tank !== undefined && numbers.includes(tank + 1);
  const isSmoothed = /fit|model|sim|approx|apro?ks|filt/i.test(names);
  const hasTime = group.some(({ columns }) => columns.some(isTime));
  return (
    4 * Number(VALVE_WORD.test(names) === isOfValve) +
    2 * Number(hasNumber) +
    Number(hasTime) -
    3 * Number(isSmoothed)
  );
}

/** A lone level whose name is another tank's is not taken unasked. */
function namesOtherTank(group: Group, { tank }: Job): boolean {
  const tanks = tanksNamedIn(group);
  return tank !== undefined && tanks.length > 0 && !tanks.includes(tank + 1);
}

function answersFor(groups: Group[], given: string[], job: Job): Choice[] {
  const flagsFor = (chosen: Group[]): Choice['flags'] => ({
    variable: [...given, ...chosen.flat().map(({ name }) => name)],
  });
  const singles = groups
    .toSorted((a, b) => likelihood(b, job) - likelihood(a, job))
    .slice(0, MOST_OFFERED)
    .map((group) => ({
      flags: flagsFor([group]),
      about: describe(group),
      mayStandAlone: !namesOtherTank(group, job),
    }));
  const records = groups.filter((group) => lengthOf(group[0]) >= SHORTEST_RECORDING);
  if (!job.takesSeveral || records.length < 2 || records.length > MOST_OFFERED) return singles;
  return [{ flags: flagsFor(records), about: `all ${records.length}, as one curve` }, ...singles];
}

/** Columns that are named by a flag narrow the choice. */
function candidates(source: Source, hints: Hints, job: Job): Group[] {
  if (job.joinsVectors) {
    const vectors = source.variables.filter(({ isVector }) => isVector);
    const tables = [...new Set(vectors.map(lengthOf))].map((length) =>
      vectors.filter((each) => lengthOf(each) === length),
    );
    return [...source.variables.filter(({ isVector }) => !isVector).map((each) => [each]), ...tables];
  }
  const long = source.groups.filter((group) => lengthOf(group[0]) >= SHORTEST_RECORDING);
  const wide = source.groups.filter(
    (group) => long.includes(group) || group.length > 1 || !group[0].isVector,
  );
  const groups = [job.takesTables ? wide : long, wide, source.groups].find((some) => some.length > 0) ?? [];
  const names = [...mappedNames(hints).values(), hints.column ?? ''].filter((name) => /\D/.test(name));
  const hasAll = (group: Group): boolean =>
    names.every((name) =>
      columnCalled(
        group.flatMap(({ columns }) => columns),
        name,
      ),
    );
  if (groups.some(hasAll)) return groups.filter(hasAll);
  const named = names.flatMap((name) => variableCalled(source, name) ?? []);
  const [together, ...apart] = groupsAsNamed(named);
  return named.length === names.length && apart.length === 0
    ? [withItsTime(source, together, hints)]
    : groups;
}

/** Vectors that are named without their time get the one that the file has for them. */
function withItsTime({ path, groups }: Source, group: Group, { sampleTime, variable = [] }: Hints): Group {
  if (sampleTime !== undefined || group.some(({ columns }) => columns.some(isTime))) return group;
  const signal = group.find(({ columns }) => !isInput(columns[0])) ?? group[0];
  const times = groups
    .filter((found) => found.includes(signal))
    .flatMap((found) => found.filter(({ isVector, columns }) => isVector && isTime(columns[0])));
  if (times.length < 2) return [...times, ...group];
  throw new AmbiguityError(
    `${path} holds several times that fit ${signal.name}.`,
    times.map((time) => ({
      flags: { variable: [time.name, ...(variable.length > 0 ? variable : group.map(({ name }) => name))] },
      about: describe([time, ...group]),
    })),
  );
}

/** The recordings that are meant in some files. Where a file has several that could be, the user is asked. */
export function chooseRecordings(sources: readonly Source[], hints: Hints, job: Job = {}): Recording[][] {
  const names = namesGiven(sources, hints);
  const unknown = names.find((name) => !sources.some((source) => variableCalled(source, name)));
  if (unknown !== undefined) {
    const why = `There is no variable "${unknown}" in ${listOf(sources.map(({ path }) => path))}.`;
    const hasNames = sources.length === 1 && sources[0].variables[0].name !== '';
    const choices = hasNames
      ? answersFor(candidates(sources[0], hints, job), [], job)
      : [{ flags: { variable: [] } }];
    throw new AmbiguityError(
      [why, ...sources.flatMap(({ unread }) => unread)].join(' '),
      choices.map((answer) => ({ ...answer, mayStandAlone: false })),
    );
  }
  return sources.map((source) => {
    const named = groupsAsNamed(names.flatMap((name) => variableCalled(source, name) ?? []));
    if (named.length > 0)
      return named.map((group) => recordingOf(source, withItsTime(source, group, hints), true));
    const groups = candidates(source, hints, job);
    if (groups.length === 1) return [recordingOf(source, groups[0], false)];
    if (groups.length === 0) {
      const all = source.variables.slice(0, 20).map(({ name }) => name);
      throw new InputError(
        [`${source.path} holds no recording, only ${listOf(all, 'and')}.`, ...source.unread].join(' '),
      );
    }
    throw new AmbiguityError(
      `${source.path} holds several recordings that could be meant.`,
      answersFor(groups, names, job),
    );
  });
}

/** For a reader that takes one recording of one file. */
export function chooseOne(source: Source, hints: Hints, job: Job = {}): Recording {
  const [[recording, ...more]] = chooseRecordings([source], hints, job);
  if (more.length === 0) return recording;
  throw new AmbiguityError(
    `Those variables of ${source.path} are ${more.length + 1} recordings, and this takes one.`,
    [recording, ...more].map(({ names }) => ({ flags: { variable: names.slice(1) } })),
  );
}
