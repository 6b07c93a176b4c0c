import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { firstAtLeast } from '../../base/numbers.js';
import { RUN_FILES } from './record.js';

const CHUNK_ROWS = 8192;

/** A run's samples on disk. It reads in chunks, so a run of any length takes the same memory. */
export class SampleFile {
  readonly length: number;
  private readonly path: string;
  /** Rows taken from the samples file. The full-rate tail, if there is one, replaces those after them. */
  private readonly thinned: number;
  private readonly tail: Float64Array;

  constructor(
    folder: string,
    private readonly width: number,
    useTail: boolean,
  ) {
    this.path = join(folder, RUN_FILES.samples);
    // A write that was cut short leaves part of a row, which is ignored.
    const stored = Math.floor(statSync(this.path).size / (8 * width));
    this.tail = useTail ? readTail(join(folder, RUN_FILES.tail), width) : new Float64Array();
    this.thinned = this.tail.length > 0 ? this.firstStoredAt(this.tail[0], stored) : stored;
    this.length = this.thinned + this.tail.length / width;
  }

  /** Rows `from` up to but not including `to`. */
  *chunks(from = 0, to = this.length): Generator<Float64Array> {
    const { width, thinned } = this;
    yield* this.stored(from, Math.min(to, thinned));
    if (to > thinned) yield this.tail.subarray(Math.max(0, from - thinned) * width, (to - thinned) * width);
  }

  private *stored(from: number, to: number): Generator<Float64Array> {
    if (from >= to) return;
    const { width } = this;
    const buffer = new Float64Array(Math.min(CHUNK_ROWS, to - from) * width);
    const fd = openSync(this.path, 'r');
    try {
      for (let row = from; row < to; row += CHUNK_ROWS) {
        const bytes = readSync(fd, buffer, 0, 8 * width * Math.min(CHUNK_ROWS, to - row), 8 * width * row);
        yield buffer.subarray(0, Math.floor(bytes / 8 / width) * width);
      }
    } finally {
      closeSync(fd);
    }
  }

  private firstStoredAt(t: number, stored: number): number {
    return firstAtLeast(t, stored, (row) => [...this.stored(row, row + 1)][0][0]);
  }
}

/** The ring's rows in order of time. */
function readTail(path: string, width: number): Float64Array {
  if (!statSync(path, { throwIfNoEntry: false })) return new Float64Array();
  const bytes = readFileSync(path);
  const count = Math.floor(bytes.length / (8 * width));
  const rows = Array.from({ length: count }, (_, row) =>
    Array.from({ length: width }, (_, i) => bytes.readDoubleLE(8 * (row * width + i))),
  );
  return Float64Array.from(rows.sort((a, b) => a[0] - b[0]).flat());
}
