import { significant } from '../../base/format.js';
import { printable } from '../../base/text.js';
import type { Curve } from '../../lab/fit/finding.js';
import { isUsed, type ModelComparison, type Signal, type Traces } from '../../report/traces.js';
import { tankLabel } from '../../sim/model.js';
import { type Chart, drawChart, type Series } from './chart.js';
import { dim, paint, seriesColour } from './text.js';

/** Zero stands for no setpoint, which is not to be drawn. */
function withoutZeros({ x, y }: Curve): Series['curve'][] {
  const pieces: Curve[] = [];
  y.forEach((value, i) => {
    if (value === 0) return;
    if (i === 0 || y[i - 1] === 0) pieces.push({ x: [], y: [] });
    pieces[pieces.length - 1].x.push(x[i]);
    pieces[pieces.length - 1].y.push(value);
  });
  return pieces;
}

export function setpointSeries(curve: Curve, colour: Series['colour']): Series[] {
  return withoutZeros(curve).map((piece) => ({ curve: piece, colour, style: 'dashed' }));
}

/** `shows` takes `level1`, `setpoints`, `pump` or `valve1`. */
export function levelSeries(
  { levels, setpoints }: Traces,
  shows: (signal: string) => boolean = () => true,
): Series[] {
  const tanks = levels.flatMap((_, i) => (shows(`level${i + 1}`) ? i : []));
  return [
    ...(shows('setpoints') ? tanks.flatMap((i) => setpointSeries(setpoints[i], seriesColour(i))) : []),
    ...tanks.map((i) => ({ curve: levels[i], colour: seriesColour(i), mark: `${i + 1}` })),
  ];
}

export function outputSeries(
  { pump, valves }: Traces,
  shows: (signal: string) => boolean = () => true,
): Series[] {
  return [
    ...valves.flatMap((curve, i) =>
      shows(`valve${i + 1}`) && isUsed(curve) ? { curve, colour: seriesColour(i), mark: `${i + 1}` } : [],
    ),
    ...(shows('pump') ? [{ curve: pump, colour: 'ink', mark: 'P' } as const] : []),
  ];
}

export function modelSeries(model: ModelComparison | undefined): Series[] {
  return model?.levels.map((curve) => ({ curve, colour: 'ink', style: 'dashed' })) ?? [];
}

export function tankLegend(tankCount: number): string {
  const entry = (i: number): string =>
    paint(seriesColour(i), tankCount === 3 ? `${i + 1} ${tankLabel(i, 3)}` : `${i + 1}`);
  return Array.from({ length: tankCount }, (_, i) => entry(i)).join(tankCount === 3 ? '  ' : ' ');
}

/** Levels in cm above, and duties in % below if there is room for both. */
export function levelsOverOutputs(
  levels: Series[],
  outputs: Series[],
  frame: Pick<Chart, 'x' | 'cursor' | 'width' | 'height'>,
): string[] {
  const duties = (height: number): string[] =>
    drawChart({ ...frame, height, series: outputs, y: [0, 1], yFactor: 100 });
  if (levels.length === 0 && outputs.length > 0) return duties(frame.height);
  const below =
    outputs.length === 0 || frame.height < 13 ? 0 : frame.height < 22 ? 4 : frame.height < 30 ? 6 : 10;
  const above = drawChart({
    ...frame,
    height: frame.height - below,
    series: levels,
    y: [0, 0.05],
    yFactor: 100,
  });
  if (below === 0) return above;
  return [...above.slice(0, -1), dim('   %├') + dim('╌'.repeat(frame.width - 6)), ...duties(below)];
}

/** Levels above, and below them some of a controller's own signals, each with its last value. */
export function levelsOverSignals(
  levels: Series[],
  signals: Signal[],
  frame: Pick<Chart, 'x' | 'cursor' | 'width' | 'height'>,
): string[] {
  const below = Math.floor(frame.height / 2);
  const largest = Math.max(
    ...signals.map(({ curve }) => curve.y.reduce((most, value) => Math.max(most, Math.abs(value)), 0)),
  );
  // The axis has room for four characters, so a power of a thousand goes into the legend.
  const power = largest > 0 ? 3 * Math.floor(Math.log10(largest) / 3 + 0.2) : 0;
  const entries = signals.map(({ name, curve }, i) => {
    const last = curve.y.at(-1);
    return paint(
      seriesColour(i),
      `${String.fromCharCode(97 + i)} ${printable(name)}${last === undefined ? '' : ` ${significant(last, 3)}`}`,
    );
  });
  const series = signals.map(({ curve }, i) => ({
    curve,
    colour: seriesColour(i),
    mark: String.fromCharCode(97 + i),
  }));
  return [
    ...drawChart({
      ...frame,
      height: frame.height - below,
      series: levels,
      y: [0, 0.05],
      yFactor: 100,
    }).slice(0, -1),
    `${dim((power === 0 ? '' : `e${power}`).padStart(4) + '├')} ${entries.join('  ')}`,
    ...drawChart({ ...frame, height: below, series, y: [0, largest > 0 ? 0 : 1], yFactor: 10 ** -power }),
  ];
}
