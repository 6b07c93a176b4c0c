import { extname } from 'node:path';
import { InputError } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { readText } from '../files.js';
import { type Column, columnFrom } from './column.js';
import { type MatVariable, readMatFile } from './mat-reader.js';
import { parseTable, TABLE_LIMITS } from './table-reader.js';

/** The columns of a text table or a MAT-file. `variable` chooses among several recordings in one MAT-file. */
export function readRecording(path: string, variable?: string): Column[] {
  if (['.mat', '.m4'].includes(extname(path).toLowerCase()))
    return matColumns(readMatFile(path), path, variable);
  return parseTable(readText(path, TABLE_LIMITS.bytes), path);
}

/** Each signal of a matrix, given how many samples it has. Samples run the longer way unless told. */
function signals(name: string, value: MatVariable | undefined, samples?: number): Column[] {
  if (value?.kind !== 'matrix' || value.data.length < 2) return [];
  const { rows, columns, data } = value;
  const downwards = samples === undefined ? rows >= columns || (rows > 2 && columns <= 6) : rows === samples;
  const [length, count] = downwards ? [rows, columns] : [columns, rows];
  if (count > TABLE_LIMITS.columns || length !== (samples ?? length)) return [];
  return Array.from({ length: count }, (_, signal) => {
    const values = Array.from({ length }, (_, i) => data[downwards ? signal * rows + i : i * rows + signal]);
    const column = columnFrom(name, values);
    return count === 1 ? column : { ...column, name: '' };
  });
}

/** A Simulink scope's "structure with time". */
function scopeColumns(fields: Map<string, MatVariable>): Column[] {
  const time = signals('t', fields.get('time'));
  const list = fields.get('signals');
  if (time.length !== 1 || list?.kind !== 'struct') return [];
  return time.concat(
    list.entries.flatMap((signal) => {
      const label = signal.get('label');
      return signals(label?.kind === 'text' ? label.text : '', signal.get('values'), time[0].values.length);
    }),
  );
}

function matColumns(variables: Map<string, MatVariable>, path: string, wanted?: string): Column[] {
  const usable = new Map<string, Column[]>();
  for (const [name, value] of variables) {
    if (value.kind !== 'struct') usable.set(name, signals(name, value));
    else if (value.entries.length === 1) {
      const [fields] = value.entries;
      const scope = scopeColumns(fields);
      if (scope.length > 0) usable.set(name, scope);
      else for (const [field, inner] of fields) usable.set(`${name}.${field}`, signals(field, inner));
    }
  }
  const names = [...usable].filter(([, columns]) => columns.length > 0).map(([name]) => name);
  if (names.length === 0) {
    throw new InputError(
      `${path} holds no numeric matrix, vectors or "structure with time". Save the data as one of those.`,
    );
  }
  const chosen = wanted?.split(/[\s,]+/) ?? longest(names, usable);
  const columnsOf = (name: string): Column[] => (names.includes(name) && usable.get(name)) || [];
  const unknown = chosen.find((name) => columnsOf(name).length === 0);
  if (unknown !== undefined)
    throw new InputError(`${path} has no usable variable "${unknown}". It has ${listOf(names, 'and')}.`);

  const columns = chosen.flatMap(columnsOf);
  const tables = chosen.filter((name) => columnsOf(name).length > 1);
  if (
    (wanted === undefined && tables.length > 1) ||
    columns.some(({ values }) => values.length !== columns[0].values.length)
  ) {
    throw new InputError(
      `${path} holds several recordings: ${listOf(names, 'and')}. Choose with --variable NAME.`,
    );
  }
  return columns;
}

/** A saved workspace also has short vectors of settings. Tables count whatever their length, as each is a recording. */
function longest(names: string[], usable: Map<string, Column[]>): string[] {
  const shape = (name: string): { length: number; width: number } => {
    const columns = usable.get(name) ?? [];
    return { length: columns[0].values.length, width: columns.length };
  };
  const most = names.reduce((length, name) => Math.max(length, shape(name).length), 0);
  return names.filter(
    (name) => shape(name).length === most || (shape(name).width > 1 && shape(name).length > 10),
  );
}
