import Papa from 'papaparse';
import { InputError } from '../../base/errors.js';
import { cellNumber, decimalMark, isMissing, isNumber } from './cell-number.js';
import { type Column, columnFrom, unitOf } from './column.js';

export const TABLE_LIMITS = { bytes: 32 * 2 ** 20, columns: 200 };

/** A space stands for any run of white space. On a tie the earlier one wins. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
/** Lines looked at to choose the delimiter and the decimal mark. */
const SAMPLE_LINES = 300;
const MAX_LINE = 10_000;

interface Line {
  number: number;
  text: string;
}

function split(text: string, delimiter: string): string[] {
  const line = delimiter === ' ' ? text.trim().replace(/[ \t]+/g, ' ') : text;
  const cells = line.includes('"')
    ? (Papa.parse<string[]>(line, { delimiter }).data.at(0) ?? [])
    : line.split(delimiter);
  return cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
}

/** Numbers make up at least half of the cells that hold anything. The rest may be notes or dates. */
function isData(cells: string[]): boolean {
  const numbers = cells.filter(isNumber).length;
  return numbers > 0 && 2 * numbers >= cells.filter((cell) => !isMissing(cell)).length;
}

/** CSV libraries split `0,01;1,5` at the commas. The right delimiter is the one that leaves the fewest broken cells. */
function chooseDelimiter(sample: Line[]): string {
  const score = (delimiter: string): number =>
    sample.reduce((total, { text }) => {
      const cells = split(text, delimiter).filter((cell) => !isMissing(cell));
      const numbers = cells.filter(isNumber).length;
      return total + (numbers >= 2 ? numbers / cells.length : numbers / cells.length / 2 || 0);
    }, 0);
  const scores = DELIMITERS.map(score);
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

/** The line above the data, or the two lines above it if the lower one holds only units. */
function headings(above: Line[], delimiter: string, width: number): string[] {
  const rows = above
    .map(({ text }) => text.replace(/^\s*[#%]+\s*/, ''))
    // With spaces for delimiters, `level [cm]` is still one heading.
    .map((text) => split(delimiter === ' ' ? text.replace(/\s+(?=[[(])/g, '') : text, delimiter))
    .filter(
      (cells) =>
        cells.length >= width && cells.filter((cell) => /[\p{L}%]/u.test(cell)).length >= Math.min(2, width),
    )
    .filter((cells) => cells.slice(width).every((cell) => delimiter !== ' ' || cell === ''));
  const [last = [], before] = rows.reverse() as (string[] | undefined)[];
  const onlyUnits = last.every((cell) => cell === '' || unitOf(cell));
  return before && onlyUnits
    ? before.map((name, i) => (last[i] ? `${name} [${unitOf(last[i]) ?? ''}]` : name))
    : last;
}

/** Reads a text table as people save them. Columns of notes or dates are left out. `source` is only for messages. */
export function parseTable(text: string, source: string): Column[] {
  const fail = (line: Line, message: string): never => {
    throw new InputError(`${source}, line ${line.number}: ${message}`);
  };
  if (text.includes('\0') || text.startsWith('PK\x03\x04')) {
    throw new InputError(`${source} is not a text table. From a spreadsheet, save it as CSV.`);
  }
  const lines = text
    .split(/\r\n|\r|\n/)
    .map((line, i) => ({ number: i + 1, text: line }))
    // A row of bare delimiters is a spreadsheet's blank row, and 0x1A ends a DOS file.
    .filter((line) => /[^\s,;|"\p{Cc}]/u.test(line.text));
  const long = lines.find((line) => line.text.length > MAX_LINE);
  if (long) fail(long, `this line has over ${MAX_LINE} characters. Save the table with one sample a line.`);

  const isComment = (line: Line): boolean => /^\s*(#(?!N\/A)|%|\/\/)/.test(line.text);
  const every = Math.ceil(lines.length / SAMPLE_LINES);
  const sample = lines.filter((line, i) => i % every === 0 && !isComment(line));
  const delimiter = chooseDelimiter(sample);
  const sampleRows = sample.map((line) => split(line.text, delimiter)).filter(isData);
  if (sampleRows.length === 0) throw new InputError(`${source} has no rows of numbers.`);

  const width = commonest(sampleRows.map((cells) => cells.findLastIndex((cell) => cell !== '') + 1));
  if (width > TABLE_LIMITS.columns) {
    throw new InputError(
      `${source} has ${width} columns, and the limit is ${TABLE_LIMITS.columns}. Save it with one sample a line.`,
    );
  }
  const numeric = Array.from({ length: width }, (_, i) => i).filter((i) => {
    const cells = sampleRows.map((row) => row.at(i) ?? '').filter((cell) => !isMissing(cell));
    return 2 * cells.filter(isNumber).length > cells.length;
  });
  const mark = decimalMark(sampleRows.flat());
  const isRow = (line: Line): boolean => {
    const cells = split(line.text, delimiter);
    return (
      !isComment(line) &&
      cells.length >= width &&
      numeric.every((i) => isNumber(cells[i]) || isMissing(cells[i])) &&
      isData(cells)
    );
  };
  const first = lines.findIndex(isRow);
  if (first < 0 || numeric.length === 0) throw new InputError(`${source} has no whole row of numbers.`);
  const above = lines.slice(Math.max(0, first - 20), first);
  const beginsWithNumber = (line: Line): boolean =>
    !isComment(line) && isNumber(split(line.text, delimiter).at(numeric[0]) ?? '');
  // A line of text may follow the table. A last line that begins with a number is a row, and must be right.
  const last = lines.findLastIndex((line) => isRow(line) || beginsWithNumber(line));
  const suspect = above.at(-1);
  if (suspect && beginsWithNumber(suspect) && numeric.length > 1) {
    readRow(suspect);
  }

  function readRow(line: Line): number[] {
    const cells = split(line.text, delimiter);
    if (
      cells.slice(width).some(isNumber) ||
      (delimiter === ' ' && cells.length < width && line !== lines[last])
    ) {
      fail(line, `this row has ${cells.length} values where the others have ${width}. Correct or remove it.`);
    }
    return numeric.map((i) => {
      const cell = cells.at(i) ?? '';
      const value = cellNumber(cell, mark);
      if (Number.isNaN(value) && !isMissing(cell))
        fail(line, `"${cell.slice(0, 40)}" is not a number. Correct or remove it.`);
      return value;
    });
  }

  const values = numeric.map((): number[] => []);
  const repeatable = new Set(above.map((line) => line.text));
  for (const line of lines.slice(first, last + 1)) {
    if (!isComment(line) && !repeatable.has(line.text))
      readRow(line).forEach((value, i) => values[i].push(value));
  }
  const names = headings(above, delimiter, width);
  return numeric.map((position, i) => {
    const column = columnFrom(names.at(position) ?? '', values[i]);
    // Cells written as 40% are fractions by now, whatever the heading says.
    return sampleRows.some((row) => row.at(position)?.endsWith('%'))
      ? { name: column.name, values: column.values }
      : column;
  });
}

function commonest(values: number[]): number {
  const count = (value: number): number => values.filter((other) => other === value).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a) || b - a)[0];
}
