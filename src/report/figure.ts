import { type ScaleLinear, scaleLinear } from 'd3-scale';
import { millimetres, localTime } from '../base/format.js';
import { printable } from '../base/text.js';
import type { Curve } from '../lab/fit/finding.js';
import { tankLabel } from '../sim/model.js';
import { type RunData, runTitle } from '../storage/runs/record.js';
import { compareWithModel, isUsed, tracesOf, wholeSpan } from './traces.js';

export const FIGURE_FONT = 'DejaVu Sans';

const WIDTH = 960;
const PLOT = { left: 70, right: 740 };
const GAP = 26;
/** Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#000000',
  '#999999',
  '#8c510a',
];
const DASHES = { solid: '', setpoint: '7 4', model: '2 3' };
const MOST_EVENTS = 12;

interface Line {
  label?: string;
  curve: Curve;
  colour: string;
  dash?: string;
}

interface Panel {
  axis: string;
  height: number;
  lines: Line[];
}

type Scale = ScaleLinear<number, number>;

function escaped(text: string, most: number): string {
  const characters = Array.from(printable(text).replace(/[\p{Cs}\ufffe\uffff]/gu, '?'));
  const shown = characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : characters.join('');
  return shown.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function text(x: number, y: number, content: string, attributes = '', most = 120): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${escaped(content, most)}</text>`;
}

function stroke(path: string, colour: string, width: number, dash = ''): string {
  return `<path d="${path}" fill="none" stroke="${colour}" stroke-width="${width}" stroke-linejoin="round"${dash && ` stroke-dasharray="${dash}"`}/>`;
}

/** One run: the tanks together, by colour. Several: a panel a tank, and a colour a run. */
function panelsOf(runs: readonly RunData[], withModel: boolean): Panel[] {
  const alone = runs.length === 1;
  const count = Math.max(...runs.map(({ record }) => record.model.tanks.length));
  const titles = runs.map(({ record }) => runTitle(record));
  const tanks = Array.from({ length: alone ? 1 : count }, (_, i): Panel => ({
    axis: `${alone ? 'level' : tankLabel(i, count)} (cm)`,
    height: alone ? 330 : 150,
    lines: [],
  }));
  const outputs: Panel = { axis: 'duty (%)', height: 150, lines: [] };
  runs.forEach((run, r) => {
    const { levels, setpoints, pump, valves } = tracesOf(run, PLOT.right - PLOT.left, wholeSpan(runs));
    const model = withModel ? compareWithModel(run) : undefined;
    const title =
      titles.filter((other) => other === titles[r]).length > 1
        ? `${titles[r]} ${run.record.id || r + 1}`
        : titles[r];
    const colourOf = (tank: number): string => COLOURS[(alone ? tank : r) % COLOURS.length];
    levels.forEach((curve, i) => {
      const { lines } = tanks[alone ? 0 : i];
      const [name, colour] = [tankLabel(i, count), colourOf(i)];
      lines.push({ label: alone ? name : i === 0 ? title : undefined, curve, colour });
      if (isUsed(setpoints[i]))
        lines.push({
          label: alone ? `${name} setpoint` : i === 0 && r === runs.length - 1 ? 'setpoint' : undefined,
          curve: setpoints[i],
          colour,
          dash: DASHES.setpoint,
        });
      if (model)
        lines.push({
          label: `model, error ${millimetres(model.rms[i])}`,
          curve: model.levels[i],
          colour: alone ? '#000' : colour,
          dash: DASHES.model,
        });
      if (isUsed(valves[i]))
        outputs.lines.push({
          label: `${alone ? '' : `${title} `}valve ${i + 1}`,
          curve: valves[i],
          colour,
          dash: alone ? '' : DASHES.model,
        });
    });
    outputs.lines.push({
      label: alone ? 'pump' : `${title} pump`,
      curve: pump,
      colour: alone ? '#333' : colourOf(0),
    });
  });
  return [...tanks, outputs];
}

function drawPanel({ axis, height, lines }: Panel, top: number, x: Scale, isOutputs: boolean): string[] {
  // Levels in cm and duties in % are both a hundred times their SI value.
  const values = lines.flatMap(({ curve }) => curve.y).filter(Number.isFinite);
  const lowest = values.reduce((least, value) => Math.min(least, value), 0) * 100;
  const highest = values.reduce((most, value) => Math.max(most, value), 0.01) * 100;
  const tickCount = height / 45;
  const y = scaleLinear([0, isOutputs ? 100 : highest * 1.03], [top + height, top]).nice(tickCount);
  if (lowest < 0) y.domain([lowest, y.domain()[1]]);
  const path = ({ x: xs, y: ys }: Curve): string =>
    xs.map((t, i) => `${i ? 'L' : 'M'}${x(t).toFixed(1)} ${y(ys[i] * 100).toFixed(1)}`).join('');
  const legend = lines.filter(({ label }) => label).slice(0, Math.floor(height / 16));
  return [
    ...x.ticks(10).map((t) => stroke(`M${x(t)} ${top}v${height}`, '#e4e4e4', 1)),
    ...y
      .ticks(tickCount)
      .flatMap((value) => [
        stroke(`M${PLOT.left} ${y(value)}H${PLOT.right}`, '#e4e4e4', 1),
        text(PLOT.left - 8, y(value) + 4, String(value), 'text-anchor="end"'),
      ]),
    stroke(`M${PLOT.left} ${top}H${PLOT.right}v${height}H${PLOT.left}z`, '#555', 1),
    ...lines.map(({ curve, colour, dash }) => stroke(path(curve), colour, 1.3, dash)),
    text(0, 0, axis, `text-anchor="middle" transform="translate(24 ${top + height / 2}) rotate(-90)"`),
    ...legend.flatMap(({ label = '', colour, dash }, i) => [
      stroke(`M${PLOT.right + 14} ${top + 8 + 16 * i}h24`, colour, 2, dash),
      text(PLOT.right + 44, top + 12 + 16 * i, label, 'font-size="12"', 24),
    ]),
  ];
}

/** A figure for a report, as SVG. */
export function figure(runs: readonly RunData[], withModel = false): string {
  const x = scaleLinear(wholeSpan(runs), [PLOT.left, PLOT.right]);
  const [{ record }] = runs;
  const place = record.rig === 'model' ? 'the model' : record.rig === 'sim' ? 'the virtual rig' : record.rig;
  const subtitle =
    runs.length === 1
      ? [
          `${record.name ? `${record.activity} on` : 'On'} ${place}, ${localTime(record.startedAt)}`,
          record.note,
        ]
      : runs.map((run) => run.record.id);
  const parts = [
    text(PLOT.left, 28, runs.map((run) => runTitle(run.record)).join(', '), 'font-size="18"', 75),
    text(PLOT.left, 48, subtitle.filter(Boolean).join(' · '), 'font-size="12" fill="#555"'),
  ];

  const first = 78;
  let top = first;
  panelsOf(runs, withModel).forEach((panel, i, panels) => {
    parts.push(...drawPanel(panel, top, x, i === panels.length - 1));
    top += panel.height + GAP;
  });
  const bottom = top - GAP;
  parts.push(...x.ticks(10).map((t) => text(x(t), bottom + 18, String(t), 'text-anchor="middle"')));
  parts.push(text((PLOT.left + PLOT.right) / 2, bottom + 40, 'time (s)', 'text-anchor="middle"'));

  const events = runs
    .flatMap((run) =>
      run.events.filter(
        ({ kind }) =>
          kind === 'change' || kind === 'fault' || (kind === 'end' && run.record.outcome !== 'finished'),
      ),
    )
    .sort((a, b) => a.t - b.t);
  // The last are kept when there are too many, as a fault or a stop comes last.
  const shown = events.slice(-MOST_EVENTS);
  top = bottom + 64;
  shown.forEach(({ t, kind, text: what }, i) => {
    const [at, colour] = [Math.min(PLOT.right, x(t)), kind === 'fault' ? '#c00' : '#666'];
    parts.push(stroke(`M${at.toFixed(1)} ${first - 4}V${bottom}`, colour, 1, '1 3'));
    const isCrowded = i + 1 < shown.length && x(shown[i + 1].t) - at < 14;
    if (!isCrowded)
      parts.push(text(at, first - 8, String(i + 1), `font-size="11" text-anchor="middle" fill="${colour}"`));
    parts.push(
      text(
        PLOT.left,
        top + 16 * i,
        `${i + 1}. ${t.toFixed(1)} s: ${what}`,
        `font-size="11" fill="${colour}"`,
        140,
      ),
    );
  });
  top += 16 * shown.length;
  if (events.length > shown.length)
    parts.push(
      text(
        PLOT.left,
        top,
        `${events.length - shown.length} earlier events are not marked.`,
        'font-size="11" fill="#666"',
      ),
    );

  const height = top + 8;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="${FIGURE_FONT}, Helvetica, Arial, sans-serif" font-size="13" fill="#222">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
