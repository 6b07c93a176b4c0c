import { EventEmitter } from 'node:events';
import { type Cell, cellsOf, type Look, rowChanges } from './cells.js';

export interface Size {
  columns: number;
  rows: number;
}

/**
 * Stands in for stdout under Ink's `debug` mode, which hands over each frame whole. It sends only the cells
 * that changed, and drops frames while the terminal is busy. Ink 6 on its own clears a full-height screen for
 * every frame, corrupts lines when asked not to, and draws nothing under CI=true.
 */
export class FrameStream extends EventEmitter implements Size {
  columns: number;
  rows: number;
  private frame = '';
  private shown: { line: string; cells: Cell[] }[] = [];
  private sending = false;

  /** `send` settles when the terminal has taken the text. */
  constructor(
    { columns, rows }: Size,
    private readonly look: Look,
    private readonly send: (text: string) => Promise<void>,
  ) {
    super();
    this.columns = columns;
    this.rows = rows;
  }

  write(frame: string, done?: () => void): boolean {
    if (frame) this.frame = frame;
    void this.flush();
    done?.();
    return true;
  }

  /** The terminal has reflowed or lost what it showed, so all of it is sent again. */
  redraw({ columns, rows }: Size): void {
    [this.columns, this.rows, this.shown] = [columns, rows, []];
    void this.flush();
  }

  private async flush(): Promise<void> {
    if (this.sending) return;
    this.sending = true;
    // React may commit twice for one key. Only the last of those frames is worth sending.
    await Promise.resolve();
    for (let changes = this.changes(); changes; changes = this.changes()) await this.send(changes);
    this.sending = false;
  }

  private changes(): string {
    const lines = this.frame.split('\n');
    let output = '';
    for (let row = 0; row < this.rows; row++) {
      const [line, before] = [lines.at(row) ?? '', this.shown.at(row)];
      if (line === before?.line) continue;
      const cells = cellsOf(line, this.columns, this.look);
      output += rowChanges(row, before?.cells, cells);
      this.shown[row] = { line, cells };
    }
    return output;
  }
}
