import { type Colour, paint } from './text.js';

/** Cells to draw on, a character each. What falls outside is dropped. */
export class Grid {
  private readonly characters: string[];
  private readonly colours: (Colour | undefined)[] = [];

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.characters = new Array<string>(width * height).fill(' ');
  }

  at(column: number, row: number): string {
    return this.characters[row * this.width + column];
  }

  put(column: number, row: number, text: string, colour?: Colour): void {
    if (row < 0 || row >= this.height) return;
    for (let i = Math.max(0, -column); i < Math.min(text.length, this.width - column); i++) {
      const cell = row * this.width + column + i;
      this.characters[cell] = text[i];
      this.colours[cell] = colour;
    }
  }

  lines(): string[] {
    return Array.from({ length: this.height }, (_, row) => {
      const [start, end] = [row * this.width, (row + 1) * this.width];
      let line = '';
      for (let from = start, to = start + 1; to <= end; to++) {
        const colour = this.colours[from];
        if (to < end && this.colours[to] === colour) continue;
        const text = this.characters.slice(from, to).join('');
        line += colour ? paint(colour, text) : text;
        from = to;
      }
      return line;
    });
  }
}
