import { type ScaleContinuousNumeric, scaleLinear, scaleLog } from 'd3-scale';
import { significant } from '../base/format.js';
import { firstAtLeast } from '../base/numbers.js';
import { type Axis, bandEdges, extentOf, type Plot, type PlotLine, type PlotPanel } from './plot.js';
import { colourOf, marker, shortened, stroke, text } from './svg.js';

export const FIGURE_FONT = 'DejaVu Sans';

export interface Figure {
  title: string;
  subtitle?: string;
  plots: Plot[];
  footnotes?: { text: string; isAlarm?: boolean }[];
}

const WIDTH = 960;
const MARGIN = { left: 72, right: 24 };
const ROW = 17;
const DASHES = {
  dashed: 'stroke-dasharray="7 4"',
  dotted: 'stroke-dasharray="2 3"',
  dots: 'stroke-linecap="round"',
};
const MARKERS_A_LINE = 7;
const ALARM_COLOUR = '#c00';
const noteColour = (isAlarm = false): string => (isAlarm ? ALARM_COLOUR : '#555');

type Scale = ScaleContinuousNumeric<number, number>;

/** The scale of an axis, whose domain is in the displayed unit and not in SI. */
function scaleOf(axis: Axis, values: number[], range: [number, number]): Scale {
  const domain = extentOf(axis, values).map((value) => value * axis.factor);
  return axis.isLog ? scaleLog(domain, range) : scaleLinear(domain, range);
}

function ticksOf({ isLog }: Axis, scale: Scale, count: number): number[] {
  return isLog ? scale.ticks().filter((tick) => tick.toExponential().startsWith('1e')) : scale.ticks(count);
}

/** A gap in the data is a gap in the line. */
function drawLine(
  { curve, series, style, isPale, isOutlined, isAlarm }: PlotLine,
  x: (t: number) => number,
  y: (value: number) => number,
): string {
  const isDots = style === 'dots';
  const path = curve.x.map((t, i) => {
    if (!Number.isFinite(curve.y[i])) return '';
    const command = isDots || !Number.isFinite(curve.y[i - 1]) ? 'M' : 'L';
    return `${command}${x(t).toFixed(1)} ${y(curve.y[i]).toFixed(1)}${isDots ? 'h0.01' : ''}`;
  });
  const width = isDots ? (curve.x.length > 60 ? 2 : 7) : 1.4;
  const look = [style && DASHES[style], isPale && 'stroke-opacity="0.35"'].filter(Boolean).join(' ');
  const outline = isOutlined ? stroke(path.join(''), '#fff', width + 1.6, look) : '';
  return outline + stroke(path.join(''), isAlarm ? ALARM_COLOUR : colourOf(series), width, look);
}

function drawBand(line: PlotLine, x: (t: number) => number, y: (value: number) => number): string[] {
  const edges = bandEdges(line).map((edge) =>
    edge.x.map((t, i) => `${x(t).toFixed(1)} ${y(edge.y[i]).toFixed(1)}`),
  );
  if (!edges.at(0)?.length) return [];
  const outline = [...edges[0], ...edges[1].reverse()].join('L');
  return [`<path d="M${outline}z" fill="${colourOf(line.series)}" fill-opacity="0.2"/>`];
}

/**
 * Draws a line's markers. Each series has its markers at different positions, so that overlapping lines can be
 * told apart.
 */
function drawMarkers(
  { curve, series = 0 }: PlotLine,
  x: (t: number) => number,
  y: (value: number) => number,
): string[] {
  const { length } = curve.x;
  return Array.from({ length: length > 1 ? MARKERS_A_LINE : 0 }, (_, k) => {
    const share = (k + ((0.2 + 0.38 * series) % 1)) / MARKERS_A_LINE;
    const wanted = x(curve.x[0]) + share * (x(curve.x[length - 1]) - x(curve.x[0]));
    const i = Math.min(
      length - 1,
      firstAtLeast(wanted, length, (index) => x(curve.x[index])),
    );
    return Number.isFinite(curve.y[i]) ? marker(series, x(curve.x[i]), y(curve.y[i])) : '';
  });
}

function shade(left: number, right: number, { top, bottom }: { top: number; bottom: number }): string {
  return `<path d="M${left.toFixed(1)} ${top}H${right.toFixed(1)}V${bottom}H${left.toFixed(1)}z" fill="#eee"/>`;
}

class Drawing {
  readonly parts: string[] = [];

  /** Draws a plot, and returns the y coordinate of its bottom edge. */
  plot(
    { title, x: axis, panels, marks = [], bands = [] }: Plot,
    left: number,
    right: number,
    from: number,
    unit: number,
  ): number {
    const scale = scaleOf(
      axis,
      panels.flatMap(({ lines }) => lines.flatMap(({ curve }) => curve.x)),
      [left, right],
    );
    const ticks = ticksOf(axis, scale, (right - left) / 90);
    const x = (value: number): number => scale(value * axis.factor);
    let top = from;
    if (title) this.parts.push(text(left, (top += ROW) - 4, title, 'font-size="14"', (right - left) / 8));
    if (marks.length > 0) top += ROW;
    const tops = panels.map((panel) => {
      top = this.legend(panel, left, right, top);
      const box = { left, right, top, bottom: (top += unit * panel.weight) };
      this.parts.push(
        ...bands.map((band) => shade(x(band.from), x(band.to), box)),
        ...ticks.map((tick) => stroke(`M${scale(tick)} ${box.top}V${box.bottom}`, '#e4e4e4', 1)),
      );
      this.panel(panel, box, x);
      top += 12;
      return box;
    });
    marks.forEach(({ x: at, label, isAlarm }, i) => {
      const [place, colour] = [Math.min(right, x(at)), noteColour(isAlarm)];
      this.parts.push(
        ...tops.map((box) =>
          stroke(`M${place.toFixed(1)} ${box.top}V${box.bottom}`, colour, 1, 'stroke-dasharray="1 3"'),
        ),
      );
      const isCrowded = i + 2 < marks.length && x(marks[i + 1].x) - place < 14;
      const labelWidth = 7 * label.length;
      const isClose = i > 0 && place - x(marks[i - 1].x) < labelWidth;
      const drop = isClose && i % 2 ? 25 : 12;
      // On the left, the label of a close mark would be crossed by the line of the mark before.
      const side = isClose && place + labelWidth < right ? 'dx="3"' : 'text-anchor="end" dx="-3"';
      if (!isCrowded)
        this.parts.push(text(place, tops[0].top + drop, label, `font-size="11" ${side} fill="${colour}"`));
    });
    this.parts.push(
      ...ticks.map((tick) => text(scale(tick), top + 5, significant(tick, 6), 'text-anchor="middle"')),
    );
    this.parts.push(text((left + right) / 2, top + 24, axis.label, 'text-anchor="middle"'));
    return top + 40;
  }

  private legend(panel: PlotPanel, left: number, right: number, from: number): number {
    const entries = panel.lines.filter(({ label }) => label);
    let [x, y] = [left, from + ROW / 2];
    for (const line of entries) {
      const label = shortened(line.label ?? '', 40);
      const width = 44 + 7 * label.length;
      if (x > left && x + width > right) [x, y] = [left, y + ROW];
      const sample = { x: line.style === 'dots' ? [x + 12] : [x, x + 24], y: [y, y] };
      this.parts.push(
        drawLine({ ...line, curve: sample }, Number, Number),
        text(x + 29, y + 4, label, 'font-size="12"'),
      );
      if (hasMarkers(line, panel)) this.parts.push(marker(line.series ?? 0, x + 12, y));
      x += width;
    }
    return entries.length > 0 ? y + ROW / 2 + 3 : from;
  }

  private panel(
    panel: PlotPanel,
    { left, right, top, bottom }: Record<'left' | 'right' | 'top' | 'bottom', number>,
    x: (value: number) => number,
  ): void {
    const { y: axis, lines } = panel;
    const count = Math.max(2, (bottom - top) / 45);
    const scale = scaleOf(
      axis,
      lines.flatMap((line) => [line.curve, ...bandEdges(line)]).flatMap((curve) => curve.y),
      [bottom, top],
    );
    // The noise of an empty tank is not worth a tick below zero.
    const [least, most] = scale.domain();
    const isFloor = least < 0 && -least < 0.05 * most;
    scale.domain([isFloor ? 0 : least, most]).nice(count);
    if (isFloor) scale.domain([least, scale.domain()[1]]);
    const y = (value: number): number => scale(value * axis.factor);
    this.parts.push(
      ...ticksOf(axis, scale, count).flatMap((tick) => [
        stroke(`M${left} ${scale(tick)}H${right}`, '#e4e4e4', 1),
        text(left - 6, scale(tick) + 4, significant(tick), 'text-anchor="end" font-size="12"'),
      ]),
      stroke(`M${left} ${top}H${right}V${bottom}H${left}z`, '#555', 1),
      ...lines.flatMap((line) => drawBand(line, x, y)),
      ...lines.filter(({ isBehind }) => isBehind).map((line) => drawLine(line, x, y)),
      ...lines.filter(({ isBehind }) => !isBehind).map((line) => drawLine(line, x, y)),
      ...lines.filter((line) => hasMarkers(line, panel)).flatMap((line) => drawMarkers(line, x, y)),
      text(
        0,
        0,
        axis.label,
        `text-anchor="middle" font-size="12" transform="translate(${left - 52} ${(top + bottom) / 2}) rotate(-90)"`,
        30,
      ),
    );
  }
}

/** A line has markers only if its panel has several series to tell apart. */
function hasMarkers(line: PlotLine, { lines }: PlotPanel): boolean {
  const isSeries = ({ series, style }: PlotLine): boolean => series !== undefined && style !== 'dots';
  return (
    isSeries(line) &&
    line.style !== 'dashed' &&
    lines.some((other) => isSeries(other) && other.series !== line.series)
  );
}

/** A figure for a report, as SVG. */
/** In characters. A longer title is cut. */
export const LONGEST_TITLE = 85;

export function drawFigure({ title, subtitle = '', plots, footnotes = [] }: Figure): string {
  const drawing = new Drawing();
  const { parts } = drawing;
  parts.push(
    text(MARGIN.left, 28, title, 'font-size="18"', LONGEST_TITLE),
    text(MARGIN.left, 47, subtitle, 'font-size="12" fill="#555"'),
  );
  const columns = plots.length > 1 ? 2 : 1;
  const width = WIDTH / columns;
  let top = subtitle ? 60 : 44;
  for (let first = 0; first < plots.length; first += columns) {
    const bottoms = plots
      .slice(first, first + columns)
      .map((plot, i) =>
        drawing.plot(
          plot,
          i * width + MARGIN.left,
          (i + 1) * width - MARGIN.right,
          top,
          columns > 1 ? 95 : 150,
        ),
      );
    top = Math.max(...bottoms);
  }
  footnotes.forEach((note, i) =>
    parts.push(
      text(MARGIN.left, top + 8 + 16 * i, note.text, `font-size="11" fill="${noteColour(note.isAlarm)}"`),
    ),
  );
  const height = Math.ceil(top + 16 * footnotes.length + 4);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="${FIGURE_FONT}, Helvetica, Arial, sans-serif" font-size="13" fill="#222">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
