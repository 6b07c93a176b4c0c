import { alignColumns, counted, printable } from '../../base/text.js';
import type { Column } from '../formats/column.js';
import type { DataFile } from '../formats/data-file.js';
import { describeValues } from './recording.js';

const MOST_LINES = 60;

function describeColumn(column: Column): string[] {
  const count = column.values.reduce((total, value) => total + Number(!Number.isNaN(value)), 0);
  return [counted(count, 'value'), count > 0 ? describeValues(column) : ''];
}

/** Every column of some files, with its length and its range. */
export function listContents(files: readonly DataFile[]): string[] {
  const all = files.flatMap(({ path, variables }) =>
    variables.flatMap(({ name, columns, isVector }) =>
      columns.map((column, i) => {
        const heading = isVector ? '' : `column ${i + 1}${column.label && ` (${column.label})`}`;
        return {
          title: [files.length > 1 && path, name, column.title && printable(column.title), heading]
            .filter(Boolean)
            .join(', '),
          column,
        };
      }),
    ),
  );
  return [
    ...alignColumns(all.slice(0, MOST_LINES).map(({ title, column }) => [title, ...describeColumn(column)])),
    ...(all.length > MOST_LINES ? [`and ${all.length - MOST_LINES} more`] : []),
  ];
}
