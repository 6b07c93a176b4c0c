import { clockTime, significant } from '../../base/format.js';
import { clamp } from '../../base/numbers.js';
import type { Curve } from '../../lab/fit/finding.js';
import { type BrailleContext, widget } from './contrib.js';
import { type Colour, dim, paint } from './text.js';

export interface Series {
  curve: Curve;
  colour: Colour;
  style?: 'dashed' | 'dots';
  /** One character at the line's end, which tells lines apart without colour. */
  mark?: string;
}

export interface Chart {
  series: Series[];
  x: [number, number];
  /** The axis shows at least this, and grows to hold the data. */
  y: [number, number];
  /** What to multiply by for the labels: 100 for cm and %. */
  yFactor: number;
  /** By default x is a time, in seconds. */
  xFactor?: number;
  /** Whether x is the logarithm of what the labels say. */
  isLog?: boolean;
  cursor?: number;
  width: number;
  height: number;
}

const NO_COLOUR = '\x1b[39m';
const LABEL_WIDTH = 4;
const TIME_STEPS = [
  0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400,
];

/** The dots across a chart of this width. */
export function dotsAcross(width: number): number {
  return 2 * (width - LABEL_WIDTH - 2);
}

function niceStep(least: number): number {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 2.5, 5, 10].find((step) => step * decade >= least * (1 - 1e-9)) ?? 10);
}

/** Round values on whole rows, evenly spaced, wasting as little height as can be. */
function yAxis(
  { series, y, yFactor }: Chart,
  rows: number,
): { low: number; perRow: number; rowsPerLabel: number } {
  let [least, most] = y;
  for (const { curve } of series) {
    for (const value of curve.y)
      if (Number.isFinite(value)) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  // The noise of an empty tank is not worth a label below zero.
  if (least < 0 && -least < 0.08 * most) least = 0;
  const span = Math.max((most - least) * yFactor, 1e-9);
  // A low chart can have zero in its middle only if every row has a label.
  const options = [...(least < 0 && rows < 6 ? [1] : []), 2, 3, 4, 5]
    .filter(
      (rowsPerLabel) => rowsPerLabel <= Math.max(2, rows - 1) && rows / rowsPerLabel <= 9 + rowsPerLabel,
    )
    .map((rowsPerLabel) => {
      for (
        let step = niceStep((span * rowsPerLabel) / Math.max(1, rows - 0.7));
        ;
        step = niceStep(step * 1.01)
      ) {
        const low = Math.floor((least * yFactor) / step + 1e-9) * step;
        if (low + (Math.max(rowsPerLabel + 0.1, rows - 0.7) * step) / rowsPerLabel >= most * yFactor)
          return { low, perRow: step / rowsPerLabel, rowsPerLabel };
      }
    });
  return (
    options.sort((a, b) => a.perRow - b.perRow).at(0) ?? {
      low: least * yFactor,
      perRow: span / rows,
      rowsPerLabel: 5,
    }
  );
}

function xAxis({ x: [from, to], xFactor, isLog }: Chart, columns: number): string {
  const least = ((to - from) * 11) / columns;
  const step = isLog
    ? Math.ceil(least)
    : xFactor
      ? niceStep(least * xFactor) / xFactor
      : (TIME_STEPS.find((each) => each >= least) ?? least);
  const time = (t: number): string =>
    step < 1 ? `${t.toFixed(1)}s` : (t < 0 ? '-' : '') + clockTime(Math.abs(t) + 1e-6).replace(/^0/, '');
  let line = '─'.repeat(columns);
  for (let i = Math.ceil(from / step - 1e-9); i * step <= to + 1e-9; i++) {
    const label = isLog
      ? significant(10 ** (i * step))
      : xFactor
        ? significant(i * step * xFactor)
        : i === 0 && to === 0
          ? 'now'
          : time(i * step);
    const at = clamp(
      Math.round(((i * step - from) / (to - from)) * (columns - 1)) - (label.length >> 1),
      0,
      columns - label.length,
    );
    line = line.slice(0, at) + label + line.slice(at + label.length);
  }
  return line;
}

type Dot = [x: number, y: number];

/** The part of a segment that lies between two columns. Zoomed far in, its ends may be millions of dots away. */
function clipped([x1, y1]: Dot, [x2, y2]: Dot, right: number): [Dot, Dot] | undefined {
  if (x2 < 0 || x1 > right) return undefined;
  const at = (x: number): Dot => [x, y1 + ((y2 - y1) * (x - x1)) / (x2 - x1)];
  return [x1 < 0 ? at(0) : [x1, y1], x2 > right ? at(right) : [x2, y2]];
}

function drawSeries(context: BrailleContext, dots: Dot[], style: Series['style'], right: number): void {
  if (style === 'dots') {
    // A few points are drawn larger, or they would be lost on the fitted line.
    const spots =
      dots.length > 40
        ? [[0, 0]]
        : [
            [0, 0],
            [1, 0],
            [0, 1],
            [1, 1],
            [0, -1],
            [1, -1],
          ];
    for (const [x, y] of dots)
      for (const [dx, dy] of spots) context.canvas.set(Math.round(x) + dx, Math.round(y) + dy);
    return;
  }
  context.beginPath();
  for (let i = 0; i < dots.length; i++) {
    const segment = clipped(dots[Math.max(0, i - 1)], dots[i], right);
    if (!segment) continue;
    const [[x1, y1], [x2, y2]] = segment;
    if (style === 'dashed') {
      for (let x = Math.ceil(x1 / 4) * 4; x <= x2; x += 4)
        context.canvas.set(x, Math.round(x2 > x1 ? y1 + ((y2 - y1) * (x - x1)) / (x2 - x1) : y2));
    } else {
      context.moveTo(x1 + 0.5, y1 + 0.5);
      context.lineTo(x2 + 0.5, y2 + 0.5);
    }
  }
  context.stroke();
}

/** A braille chart on blessed-contrib's canvas, with its axes. The last line is the x axis, with its labels in it. */
export function drawChart(chart: Chart): string[] {
  const rows = chart.height - 1;
  const columns = dotsAcross(chart.width) / 2;
  if (rows < 2 || columns < 8) return [];
  const { low, perRow, rowsPerLabel } = yAxis(chart, rows);
  const [from, to] = chart.x;
  const right = 2 * columns - 1;
  const dotX = (x: number): number => ((x - from) / (to - from)) * right;
  // A label stands for the middle of its row.
  const dotY = (y: number): number =>
    clamp(4 * rows - 2 - (4 * (y * chart.yFactor - low)) / perRow, 0, 4 * rows - 1);

  // The widget keeps six of its columns for a margin.
  const { ctx: context } = widget('canvas', columns + 6, rows);
  context.canvas.clear();
  const marks = new Map<number, string>();
  for (const { curve, colour, style, mark } of chart.series) {
    const dots = curve.x.flatMap((x, i): Dot[] =>
      Number.isFinite(x + curve.y[i]) ? [[dotX(x), dotY(curve.y[i])]] : [],
    );
    context.strokeStyle = colour === 'ink' ? 'normal' : colour;
    drawSeries(context, dots, style, right);
    const last = dots.findLast(([x]) => x <= right + 2);
    if (!mark || !last) continue;
    const row = Math.round(last[1]) >> 2;
    const free = [row, row - 1, row + 1, row - 2, row + 2].find(
      (each) => each >= 0 && each < rows && !marks.has(each),
    );
    marks.set(free ?? row, paint(colour, mark));
  }

  const cursor = chart.cursor === undefined ? -1 : Math.round(dotX(chart.cursor)) >> 1;
  const { content, colors } = context.canvas;
  const lines = Array.from({ length: rows }, (_, row) => {
    const above = rows - 1 - row;
    const label =
      above % rowsPerLabel === 0
        ? significant(low + above * perRow, 4)
            .slice(0, LABEL_WIDTH)
            .replace(/\.$/, '')
        : '';
    let line = dim(label.padStart(LABEL_WIDTH) + (label ? '┤' : '│'));
    let current = NO_COLOUR;
    for (let column = 0, cell = row * columns; column < columns; column++, cell++) {
      const colour = content[cell] ? colors[cell] : column === cursor ? NO_COLOUR : current;
      if (colour !== current) line += current = colour;
      line += content[cell] ? String.fromCharCode(0x2800 + content[cell]) : column === cursor ? '│' : ' ';
    }
    return `${line}${NO_COLOUR}${marks.get(row) ?? ''}`;
  });
  return [...lines, dim(`${' '.repeat(LABEL_WIDTH)}└${xAxis(chart, columns)}`)];
}
