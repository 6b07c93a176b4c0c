import { extentOf, type Plot, type PlotPanel } from '../../report/plot.js';
import { printable } from '../../base/text.js';
import { sum } from '../../base/numbers.js';
import { drawChart, type Series } from './chart.js';
import { dim, paint, seriesColour, spread } from './text.js';

const SAMPLES = { dots: '·', dashed: '┄', dotted: '┄', solid: '─' };

const colourOf = (series: number | undefined): Series['colour'] =>
  series === undefined ? 'ink' : seriesColour(series);

function heading({ y, lines }: PlotPanel, right: string, width: number): string {
  const entries = lines.flatMap(({ label, series, style }) =>
    label ? paint(colourOf(series), `${SAMPLES[style ?? 'solid']} ${printable(label)}`) : [],
  );
  return spread(` ${dim(y.label)}  ${entries.join('  ')}`, dim(right), width);
}

/** A plot's panels above each other, each under its legend. Only the lowest shows the x axis. */
export function drawPlot({ x, panels }: Plot, width: number, height: number): string[] {
  const across = (value: number): number => (x.isLog ? Math.log10(value) : value);
  const [from, to] = extentOf(
    x,
    panels.flatMap(({ lines }) => lines.flatMap(({ curve }) => curve.x)),
  );
  const isTime = x.label.startsWith('time');
  const room = height - panels.length - 1;
  const edges = [
    0,
    ...panels.map((_, i) =>
      Math.round(
        (room * sum(panels.slice(0, i + 1).map(({ weight }) => weight))) /
          sum(panels.map(({ weight }) => weight)),
      ),
    ),
  ];
  return panels.flatMap((panel, i) => {
    const isLast = i === panels.length - 1;
    const chart = drawChart({
      series: panel.lines.map(({ curve, series, style }) => ({
        curve: { x: curve.x.map(across), y: curve.y },
        colour: colourOf(series),
        style: style === 'dotted' ? 'dashed' : style,
      })),
      x: [across(from), across(to)],
      xFactor: isTime ? undefined : x.factor,
      isLog: x.isLog,
      y: extentOf(
        panel.y,
        panel.lines.flatMap(({ curve }) => curve.y),
      ),
      yFactor: panel.y.factor,
      width,
      height: edges[i + 1] - edges[i] + 1,
    });
    return [
      heading(panel, i === 0 ? `against ${isTime ? 'time' : x.label} ` : '', width),
      ...(isLast ? chart : chart.slice(0, -1)),
    ];
  });
}
