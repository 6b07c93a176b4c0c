import type { Column, Variable } from '../formats/column.js';
import { blockName } from '../formats/table-blocks.js';
import { isIndex, isInput, isRising, looksLikeDuties, roleByName, TABLE_ROWS, tankInName } from './roles.js';

/** Columns of one length that belong together, as the variables that hold them. */
export type Group = Variable[];

/** A workspace has a few dozen vectors. Thousands of one length would pair up in millions of ways. */
const MOST_AXES = 40;

export const lengthOf = ({ columns }: Variable): number => columns[0].values.length;

export function isTime(column: Column): boolean {
  if (!isRising(column.values) || isIndex(column)) return false;
  const role = roleByName(column);
  return role === undefined ? column.values[0] === 0 && !isInput(column) : role === 't';
}

/** What other vectors are recorded against: a time, or the duties of a table. */
function isAxis({ isVector, columns: [column] }: Variable): boolean {
  return isVector === true && (isTime(column) || looksLikeDuties(column.values));
}

/** The first column of a matrix is its time even if that begins late. */
function hasOwnAxis({ isVector, columns }: Variable): boolean {
  return !isVector && (isRising(columns[0].values) || columns.some(isTime));
}

/** `czas_zawor2` has `czas`, `zawor` and `2`. */
function wordsOf({ name }: Variable): string[] {
  return (name.match(/\p{Lu}?\p{Ll}+|\p{Lu}+|\d+/gu) ?? []).map((word) => word.toLowerCase());
}

function isMultiple(a: Float64Array, b: Float64Array, factors: number[]): boolean {
  const isBy = (factor: number): boolean =>
    a.every(
      (value, i) => Object.is(value, b[i]) || Math.abs(value * factor - b[i]) <= 1e-12 * Math.abs(b[i]),
    );
  return a.length === b.length && factors.some(isBy);
}

/** Those whose names are most like its own. Of axes that are the same, one will do. */
function axesFor(signal: Variable, axes: Variable[]): Variable[] {
  const words = wordsOf(signal);
  const likeness = axes.map((axis) => wordsOf(axis).filter((word) => words.includes(word)).length);
  const best = axes.filter((_, i) => likeness[i] === Math.max(...likeness));
  const isSame = (a: Variable, b: Variable): boolean =>
    isMultiple(a.columns[0].values, b.columns[0].values, [1]);
  return best.filter((axis, i) => best.findIndex((other) => isSame(axis, other)) === i);
}

/** Levels that are numbered for their tanks are one recording. Any other vector may be a recording of its own. */
function groupsOn(axis: Variable | undefined, signals: Variable[]): Group[] {
  const inputs = signals.filter(({ isVector, columns }) => isVector && isInput(columns[0]));
  const rest = signals.filter((signal) => !inputs.includes(signal));
  const tankOf = ({ isVector, columns }: Variable): number | undefined =>
    isVector ? tankInName(columns[0], true) : undefined;
  const numbered = rest.filter(tankOf);
  const areTanks =
    axis !== undefined && numbered.length > 1 && new Set(numbered.map(tankOf)).size === numbered.length;
  const alone = rest.filter((signal) => !areTanks || !numbered.includes(signal)).map((signal) => [signal]);
  const sets = [...(areTanks ? [numbered] : []), ...alone];
  if (sets.length === 0 && inputs.length > 0) sets.push([]);
  return sets.map((set) => [...(axis ? [axis] : []), ...set, ...inputs]);
}

function groupsOfOneLength(variables: Variable[]): Group[] {
  const axes = variables.filter(isAxis);
  const signals = variables.filter(
    (each) => !axes.includes(each) && !(each.isVector && isIndex(each.columns[0])),
  );
  if (axes.length === 0 || axes.length > MOST_AXES) return groupsOn(undefined, signals);
  // With nothing else, one of the rising vectors must be the signal.
  if (signals.length === 0) return axes.length === 2 ? [axes] : [];
  const pairs = signals.map((signal) => ({ signal, own: axesFor(signal, axes) }));
  return axes.flatMap((axis) =>
    groupsOn(
      axis,
      pairs.filter(({ own }) => own.includes(axis)).map(({ signal }) => signal),
    ),
  );
}

/** Whether `holder` has every column of `copy`, in any of the usual units. */
function holds(holder: Group, copy: Group): boolean {
  const theirs = holder.flatMap(({ columns }) => columns);
  return copy
    .flatMap(({ columns }) => columns)
    .every(({ values }) => theirs.some((other) => isMultiple(values, other.values, [1, 100, 0.01])));
}

/** The recordings among a file's variables: tables and scopes, and vectors with their time. Copies count once. */
export function findGroups(variables: readonly Variable[]): Group[] {
  const loose = variables.filter((variable) => variable.name !== '' && !hasOwnAxis(variable));
  const groups = [
    ...variables.filter((variable) => !loose.includes(variable)).map((variable) => [variable]),
    ...[...new Set(loose.map(lengthOf))].flatMap((length) =>
      groupsOfOneLength(loose.filter((variable) => lengthOf(variable) === length)),
    ),
  ];
  const isCopy = (group: Group, i: number): boolean =>
    groups.some((other, k) => k !== i && holds(other, group) && (k < i || !holds(group, other)));
  return groups.filter((group, i) => !isCopy(group, i));
}

/** The recordings that a user means by naming these variables in this order. */
export function groupsAsNamed(named: readonly Variable[]): Group[] {
  const runs: Group[] = [];
  for (const variable of named) {
    const last = runs.at(-1);
    const isApart =
      !last || lengthOf(last[0]) !== lengthOf(variable) || (hasOwnAxis(variable) && last.some(hasOwnAxis));
    if (isApart) runs.push([variable]);
    else last.push(variable);
  }
  // Pairs of one length follow each other: t1 x1 t2 x2.
  return runs.flatMap((run) => {
    const size = run.length / run.filter(({ isVector, columns }) => isVector && isTime(columns[0])).length;
    if (!Number.isInteger(size) || size < 2) return [run];
    return Array.from({ length: run.length / size }, (_, i) => run.slice(i * size, (i + 1) * size));
  });
}

/** It counts up from 0 in equal steps, as no measured level does. */
function isClock(values: Float64Array): boolean {
  const step = values[1];
  return (
    values.length > TABLE_ROWS &&
    step > 0 &&
    values.every((value, i) => Math.abs(value - i * step) < 1e-6 * step)
  );
}

/** In a workspace, `t2` may be a level and `h` a time. Where the numbers say so, the name is not gone by. */
export function withoutMisnomer(variable: Variable): Variable {
  const [column] = variable.columns;
  const isCalledTime = roleByName(column) === 't';
  const misleads = isCalledTime
    ? !isRising(column.values)
    : isClock(column.values) && !isInput(column) && !isIndex(column);
  if (!variable.isVector || !misleads) return variable;
  return { ...variable, columns: [{ ...column, name: isCalledTime ? '' : 't', unit: undefined }] };
}

/** Recordings that stand side by side in one table, each with its own time, as variables of their own. */
export function splitSideBySide(table: Variable): Variable[] {
  const { name, columns } = table;
  const starts = columns.flatMap((column, i) =>
    roleByName(column) === 't' && isRising(column.values) ? i : [],
  );
  const width = columns.length / starts.length;
  if (starts.length < 2 || width < 2 || starts.some((start, k) => start !== k * width)) return [table];
  return starts.map((start) => {
    const end = columns[start].values.findLastIndex((value) => !Number.isNaN(value)) + 1;
    return {
      name: blockName(name, start, width),
      columns: columns
        .slice(start, start + width)
        .map((column) => ({ ...column, values: column.values.subarray(0, end) })),
    };
  });
}
