import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { parseTables } from '../../src/storage/formats/table-blocks.js';
import { parseTable as parseBytes } from '../../src/storage/formats/table-reader.js';
import { tempFile } from '../support/folders.js';
import { readRecording } from '../support/recordings.js';

const parseTable = (text, source) =>
  parseBytes(Buffer.from(text), source).map(({ name, values }) => ({ name, values: [...values] }));

const CLEAN = 't_s,level_cm\n0,30.5\n0.01,29.25\n1.5,-0.125\n';
const VALUES = [
  [0, 0.01, 1.5],
  [30.5, 29.25, -0.125],
];
const european = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const headless = (text) => text.slice(text.indexOf('\n') + 1);

test.each([
  ['clean', CLEAN],
  ['with semicolons and decimal commas', european],
  ['with tabs and CRLF', CLEAN.replaceAll(',', '\t').replaceAll('\n', '\r\n')],
  ['with spaces and decimal commas', european.replaceAll(';', '   ')],
  ['with quoted decimal commas', european.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ',')],
  ['with a BOM', `\ufeff${CLEAN}`],
  ['in UTF-16', Buffer.from(`\ufeff${european}`, 'utf16le')],
  ['in UTF-16, big-endian, with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['in a Windows code page, under a title', Buffer.from(`Wyp\xb3yw, pr\xf3ba 2\n\n${CLEAN}`, 'latin1')],
  [
    'with blank rows, a comment and a footer',
    `${european.replace('\n0,01', '\n;\n\n# paused\n0,01')}End of data\n`,
  ],
  ['with units in brackets', `Time [s];Level (cm)\n${headless(european)}`],
  ['with units in its cells', 'time,level\n0 s,30.5cm\n0.01 s,29.25cm\n1.5 s,-0.125cm\n'],
  ['with a row of units', `time,level\ns,cm\n${headless(CLEAN)}`],
  [
    'with a column of notes and a typographic minus',
    't_s,level_cm,note\n0,30.5,"open, at last"\n0.01,29.25,\n1.5,−0.125,empty\n',
  ],
])('a table %s', (_, content) => {
  const columns = readRecording(tempFile('data.csv', content));
  expect(columns.map(({ values }) => values)).toEqual(VALUES);
  expect(columns.map(({ unit }) => unit)).toEqual(['s', 'cm']);
});

test('without a header, 0,01;1,5 is two numbers', () => {
  expect(parseTable(headless(european), 'f')).toEqual(VALUES.map((values) => ({ name: '', values })));
});

test('a nearly empty column is kept, with gaps', () => {
  expect(parseTable('h,pump,Ts,\n1,0.4,4,\n2,0.4,,\n3,0.4,,', 'f')[2]).toEqual({
    name: 'ts',
    values: [4, NaN, NaN],
  });
});

test.each([
  [
    'of other lengths',
    'a;b;;c;d\n1;9;;5;7\n2;8;;3;6\n;;;4;5',
    { 'columns1-2': 'a2 b2', 'columns3-4': 'c3 d3' },
  ],
  ['of one length', 'a;b;;c;d\n1;9;;0,1;7\n2;8;;0,5;6', { 'columns1-2': 'a2 b2', 'columns3-4': 'c2 d2' }],
  [
    'at other heights',
    'a,b,,,\n1,9,,,\n2,8,,c,d\n3,7,,1,7\n,,,2,6',
    { 'columns1-2': 'a3 b3', 'columns3-4': 'c2 d2' },
  ],
  ['that are one, with a gap', 'a,b,,c,d\n1,9,,5,7\n2,8,,3,6\n3,7,,4,5', { '': 'a3 b3 c3 d3' }],
])('tables side by side %s', (_, text, expected) => {
  const shapes = parseTables(Buffer.from(text), 'f').map(({ name, columns }) => [
    name,
    columns.map((column) => column.name + column.values.length).join(' '),
  ]);
  expect(Object.fromEntries(shapes)).toEqual(expected);
});

test('tables side by side share their decimal mark and their delimiter', () => {
  const text = 'a;b;;c;d\n5;2,805;;0.3;7\n10;3,150;;0.4;8\n;;;0.5;9';
  expect([...parseTables(Buffer.from(text), 'f')[0].columns[1].values]).toEqual([2805, 3150]);
  expect(() => parseTables(Buffer.from(text.replace('0.3', 'about 0.3')), 'f')).toThrow('line 2');
});

test('a broken cell in the second of two tables is named by its line', () => {
  const text = 'a,b,,c,d\n\n1,9,,1,7\n2,8,,2,x\n,,,3,5\n,,,4,5';
  expect(() => parseTables(Buffer.from(text), 'f')).toThrow('line 4: "x"');
});

test.each([
  [
    ['00:00', '02:00', '04:00'],
    [0, 120, 240],
  ],
  [
    ['1:00', '2:30.5', '125:00'],
    [60, 150.5, 7500],
  ],
  [
    ['00:01:00', '00:03:00', '01:00:00'],
    [60, 180, 3600],
  ],
  [
    ['14:01:00', '14:03:00', '15:00:00'],
    [0, 120, 3540],
  ],
])('the times %j are read, also beside a column that rises', (cells, values) => {
  const text = ['t,setpoint', ...cells.map((cell, i) => `${cell},${10 + 2 * i}`)].join('\n');
  expect(parseTable(text, 'f').at(-1)).toEqual({ name: 't', values });
});

test('a clock is left out beside a time that keeps pace with it', () => {
  const text = 'godzina;czas;h\n14:01:00;0,2;9\n14:01:05;5,4;8\n14:01:10;10,6;7';
  expect(parseTable(text, 'f').map(({ name }) => name)).toEqual(['czas', 'h']);
});

test('groups of thousands are told from decimals by the other cells', () => {
  for (const text of ['0.05;2,805\n0.15;3,507', '0,05;2.805\n0,15;3.507', '0,05;2 805,0\n0,15;3 507']) {
    expect(parseTable(text, 'f')[1].values).toEqual([2805, 3507]);
  }
});

test.each([
  [CLEAN.replace('29.25', '29.2o'), 'line 3: "29.2o" is not a number'],
  [CLEAN.replace('30.5', '3O.5'), 'line 2: "3O.5" is not a number'],
  [CLEAN.replace('29.25', '29,25'), 'line 3: this row has 3 values'],
  [CLEAN.replace('0,30.5', '#DIV/0!,30.5'), 'line 2: "#DIV/0!" is not a number'],
  ['t,h\n0,30cm\n1,290mm\n', 'line 3: "290mm" is not in the unit'],
  ['t,h\n00:00,x\n01:00,2\n02:00,3', 'line 2: "x" is not a number'],
  ['t,h\n00:00,1\n01:00,2\n02:00,x', 'line 4: "x" is not a number'],
  ['', 'no rows of numbers'],
  ['PK\x03\x04', 'save it as CSV'],
])('a broken table says where: %j', (text, message) => {
  expect(() => parseTable(text, 'f')).toThrow(message);
});

test('any text is a table with columns of one length, or a clean error', () => {
  const piece = fc.oneof(
    fc.constantFrom(
      ',',
      ';',
      ' ',
      '\t',
      '\n',
      '\n',
      '"',
      '1',
      '0,5',
      '2.5',
      'e',
      '-',
      'cm',
      '[',
      '#',
      '%',
      'NaN',
    ),
    fc.string({ maxLength: 2, unit: 'binary' }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 60, size: 'max' }), (pieces) => {
      try {
        const columns = parseTable(pieces.join(''), 'f');
        return columns.every(({ values }) => values.length > 0 && values.length === columns[0].values.length);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return true;
      }
    }),
    { seed: 1, numRuns: 5000 },
  );
});
