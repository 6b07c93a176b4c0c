import { createRequire } from 'node:module';

// blessed-contrib's widgets, without a blessed screen: a real one would take over the terminal, its signals and
// the exit. Each widget gets a stand-in, is told that it is attached, and draws into memory for Ink to show.

const require = createRequire(import.meta.url);

export interface BrailleContext {
  strokeStyle: string;
  beginPath(): void;
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
  stroke(): void;
  /** A cell's dots as bits of a braille character, and its colour's SGR code. */
  canvas: { content: Uint8Array; colors: string[]; clear(): void; set(x: number, y: number): void };
}

interface Widgets {
  canvas: { ctx: BrailleContext };
  gauge: { setPercent(fraction: number): void; ctx: { canvas: { frame(): string } } };
  sparkline: { setData(titles: string[], data: number[][]): void; content: string };
}

/** blessed passes every event up to the parent, and looks for listeners in its `_events`. */
const STAND_IN = {
  _events: {},
  width: 1000,
  height: 1000,
  ileft: 0,
  itop: 0,
  iwidth: 0,
  iheight: 0,
  setEffects: () => undefined,
};

/** A console has a handful of sizes at a time. Resizing makes more, so the oldest are dropped. */
const KEPT = 24;
const made = new Map<string, unknown>();

export function widget<Name extends keyof Widgets>(name: Name, width: number, height: number): Widgets[Name] {
  const key = `${name} ${width} ${height}`;
  if (!made.has(key)) {
    const Widget = require(`blessed-contrib/lib/widget/${name}.js`) as new (options: object) => {
      parent: object;
      emit(event: string): void;
    };
    const created = new Widget({ screen: STAND_IN, width, height, showLabel: false });
    created.parent = STAND_IN;
    // blessed's own handler would lay the content out on the screen that is not there.
    Object.assign(created, { parseContent: () => false, clearPos: () => undefined });
    created.emit('attach');
    made.set(key, created);
    if (made.size > KEPT) made.delete([...made.keys()][0]);
  }
  return made.get(key) as Widgets[Name];
}
