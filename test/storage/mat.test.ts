import { truncateSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { MAT_LIMITS, parseMat } from '../../src/storage/formats/mat-reader.js';
import { level4File, level5File, rowVector } from '../../src/storage/formats/mat-writer.js';
import { tempFile } from '../support/folders.js';
import { readRecording } from '../support/recordings.js';

const T = [0, 1, 2, 3];
const H = [0.3, 0.2, 0.1, 0.05];
const matrix = (...columns) => ({
  rows: T.length,
  columns: columns.length,
  values: () => columns.map((each) => Float64Array.from(each)),
});
const level5 = (variables) => Buffer.concat([...level5File(variables)]);
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const compressed = (file, packed = deflateSync(file.subarray(128))) =>
  Buffer.concat([file.subarray(0, 128), words(15, packed.length), packed]);
const scope = level5({
  Scope: [{ time: matrix(T), signals: [{ values: matrix(H), label: 'Level1 [m]' }], blockName: 'a/b' }],
});

/** Built by hand: a 4×2 matrix "x" of doubles, stored as 16-bit integers as MATLAB does where they fit. */
function bigEndianLevel5() {
  const numbers = Buffer.from(Int16Array.of(...T, 30, 20, 10, -5).buffer).swap16();
  const body = Buffer.concat([
    words(6, 8, 6, 0, 5, 8, 4, 2, 0x10001).swap32(),
    Buffer.from('x\0\0\0'),
    words(3, 16).swap32(),
    numbers,
  ]);
  return Buffer.concat([
    Buffer.from(`${'MATLAB 5.0'.padEnd(124)}\x01\x00MI`, 'latin1'),
    words(14, body.length).swap32(),
    body,
  ]);
}

function bigEndianLevel4() {
  return Buffer.concat([
    words(1000, 4, 2, 0, 2).swap32(),
    Buffer.from('x\0'),
    Buffer.from(Float64Array.of(...T, ...H).buffer).swap64(),
  ]);
}

const read = (bytes, variable) => readRecording(tempFile('data.mat', bytes), variable);

test.each([
  ['a matrix', level5({ x: matrix(T, H) })],
  ['a compressed matrix', compressed(level5({ x: matrix(T, H) }))],
  [
    'separate vectors among other things',
    level5({ t: rowVector(T), name: 'text', k: rowVector([1, 2]), h: matrix(H) }),
  ],
  ['a structure with time', compressed(scope)],
  ['level 4', Buffer.concat([...level4File({ x: matrix(T, H) })])],
  ['level 4, big-endian', bigEndianLevel4()],
])('%s', (_, bytes) => {
  expect(read(bytes).map(({ values }) => values)).toEqual([T, H]);
});

test("big-endian level 5, and a scope's labels", () => {
  expect(read(bigEndianLevel5())[1].values).toEqual([30, 20, 10, -5]);
  expect(read(scope)).toMatchObject([{ name: 't' }, { name: 'level1', unit: 'm' }]);
});

test('several recordings need --variable', () => {
  const bytes = level5({ a: matrix(T, H.toReversed()), b: matrix(T, H) });
  expect(() => read(bytes)).toThrow('several recordings');
  expect(read(bytes, 'b')[1].values).toEqual(H);
});

test('what cannot be read says how to save it, and limits are enforced', () => {
  expect(() => read(Buffer.from('MATLAB 7.3 MAT-file'.padEnd(600)))).toThrow("save(file, '-v7')");
  const disguised = Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\x00\x02IM`.padEnd(600), 'latin1');
  expect(() => read(disguised)).toThrow("save(file, '-v7')");
  expect(() => readRecording(tempFile('data.m', 't = [1 2];'))).toThrow("run('data.m'); save(");
  expect(() => read(scope.subarray(0, 300))).toThrow('damaged or cut short');
  expect(() =>
    read(compressed(scope, deflateSync(Buffer.alloc(MAT_LIMITS.unpackedBytes + 1), { level: 1 }))),
  ).toThrow('limit of 256 MB');
  const huge = tempFile('huge.mat', '');
  truncateSync(huge, MAT_LIMITS.fileBytes + 1);
  expect(() => readRecording(huge)).toThrow('the limit is 256 MB');
});

/** An object as MATLAB saves one: flags, its name, its type system and its class. */
function opaque(name, className) {
  const text = (value) =>
    Buffer.concat([words(1, value.length), Buffer.from(value.padEnd(8 * Math.ceil(value.length / 8), '\0'))]);
  const body = Buffer.concat([words(6, 8, 17, 0), text(name), text('MCOS'), text(className)]);
  return Buffer.concat([level5({}), words(14, body.length), body]);
}

test.each([
  ['timeseries', 't = lev.Time; x = squeeze(lev.Data);'],
  ['Simulink.SimulationData.Dataset', 's = lev{1}.Values;'],
  ['table', "writetable(lev, 'plain.csv')"],
])('a %s gets the line that saves it plainly', (className, line) => {
  expect(() => read(opaque('lev', className))).toThrow(line);
});

test('any damage gives variables or a clean error', () => {
  const file = fc.constantFrom(scope, compressed(scope), bigEndianLevel5(), bigEndianLevel4());
  const edits = fc.array(fc.tuple(fc.nat(2000), fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 14, 127, 255))), {
    minLength: 1,
    maxLength: 4,
  });
  fc.assert(
    fc.property(file, edits, fc.nat(4000), (good, changes, length) => {
      const bytes = Buffer.from(good.subarray(0, length));
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      try {
        return parseMat(bytes, 'f') instanceof Map;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return true;
      }
    }),
    { seed: 1, numRuns: 20_000 },
  );
});
