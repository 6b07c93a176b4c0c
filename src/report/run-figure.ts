import { centimetres, localTime, millimetres } from '../base/format.js';
import { listOf } from '../base/text.js';
import { wrapWords } from '../base/wrap.js';
import { describeInjection } from '../ctrl/inject/injection.js';
import type { Curve } from '../lab/fit/finding.js';
import { tankLabel, tankName } from '../sim/model.js';
import {
  injectionsOf,
  type RunData,
  type RunEvent,
  type RunRecord,
  runPhrase,
  runTitle,
} from '../storage/runs/record.js';
import { type Figure, LONGEST_TITLE } from './figure.js';
import { labelsOf } from './labels.js';
import { AXES, type PlotLine, type PlotPanel } from './plot.js';
import { scoreNotes, sourceOf } from './scores.js';
import { estimatedTank } from './signal-axes.js';
import {
  compareWithModel,
  hasSmoothedLevels,
  isUsed,
  type Overlay,
  seenLevel,
  type Signal,
  signalGroups,
  type Traces,
  tracesOf,
  wholeSpan,
} from './traces.js';

const BUCKETS = 860;
const MOST_MARKS = 12;
/** The level limit is drawn once a level has reached this share of it. Otherwise it would only squeeze the curves. */
const NEAR_LIMIT = 0.9;
/** Characters in a line under the figure. */
export const NOTE_WIDTH = 135;

/** Whether the run's levels are sensor readings, which have noise and are smoothed for the score. */
function hasRawReadings(run: RunData): boolean {
  return run.record.rig !== 'model' && hasSmoothedLevels(run);
}

/** Zero stands for no setpoint. */
function setpointLine({ x, y }: Curve, look: Omit<PlotLine, 'curve'>): PlotLine[] {
  const curve = { x, y: y.map((level) => level || NaN) };
  return isUsed({ x, y }) ? [{ ...look, curve, style: 'dashed' }] : [];
}

function limitLine({ limit, duration }: RunRecord, levels: readonly Curve[]): PlotLine[] {
  if (!levels.some(({ y }) => y.some((level) => level > NEAR_LIMIT * limit))) return [];
  return [{ label: 'level limit', curve: { x: [0, duration], y: [limit, limit] }, isAlarm: true }];
}

function seenLine(run: RunData, tank: number, whose: string, look: Omit<PlotLine, 'curve'>): PlotLine[] {
  const curve = seenLevel(run, tank, BUCKETS);
  return curve ? [{ label: `${whose}, as the controller saw it`, curve, ...look }] : [];
}

function modelLines(run: RunData, overlay: Overlay | undefined): PlotLine[] {
  if (!overlay) return [];
  const { levels, rms } = compareWithModel(run, overlay.model);
  return levels.map((curve, i) => ({
    label: `${tankLabel(i, levels.length)} model${Number.isNaN(rms[i]) ? '' : `, error ${millimetres(rms[i])}`}`,
    curve,
    series: i,
    style: 'dotted',
  }));
}

/** A panel for each group of signals that have values. Estimates are drawn with the levels, and the dashed setpoint shows what was injected on it. */
function signalPanels(signals: readonly Signal[], tankCount: number): PlotPanel[] {
  const own = signals.filter(
    ({ name, curve }) =>
      estimatedTank(name, tankCount) === undefined &&
      !name.startsWith('injected_setpoint') &&
      curve.y.some(Number.isFinite),
  );
  return signalGroups(own).map((group) => ({
    y: group[0].axis ?? { label: 'signals', factor: 1 },
    lines: group.map(({ name, curve }, series) => ({ label: name, curve, series })),
    weight: 0.9,
  }));
}

/** Estimates are drawn in black, which sets them apart from the dotted levels of a model. */
function estimateLines(signals: readonly Signal[], tankCount: number): PlotLine[] {
  const estimates = signals.filter(({ name }) => estimatedTank(name, tankCount) !== undefined);
  const label = estimates.length > 1 ? 'estimates' : estimates.at(0)?.name;
  return estimates.map(({ curve }, i) => ({ label: i === 0 ? label : undefined, curve, style: 'dotted' }));
}

/** The panels for one run: all the levels, the outputs, and then the signals. */
function panelsOfOne(
  run: RunData,
  { levels, setpoints, pump, valves, signals }: Traces,
  overlay: Overlay | undefined,
): PlotPanel[] {
  const labelOf = (tank: number): string => tankLabel(tank, levels.length);
  const isScored = (tank: number): boolean => run.record.score?.tanks.includes(tank + 1) === true;
  const isEstimated = (tank: number): boolean =>
    signals.some(({ name }) => estimatedTank(name, levels.length) === tank);
  const isPale = (tank: number): boolean => overlay !== undefined || (isEstimated(tank) && !isScored(tank));
  const isOutlined = hasRawReadings(run);
  const tanks = [
    // These come first, so that injected noise does not cover the real level.
    ...levels.flatMap((_, i) => seenLine(run, i, labelOf(i), { series: levels.length + i, isBehind: true })),
    ...levels.flatMap((curve, i) =>
      curve.x.length > 0
        ? { label: labelOf(i), curve, series: i, isPale: isPale(i), isBehind: !isScored(i) }
        : [],
    ),
    ...setpoints.flatMap((curve, i) =>
      setpointLine(curve, { label: `${labelOf(i)} setpoint`, series: i, isOutlined }),
    ),
    ...estimateLines(signals, levels.length).map((line) => ({ ...line, isOutlined })),
    ...modelLines(run, overlay),
    ...limitLine(run.record, levels),
  ];
  const outputs = [
    ...valves.flatMap((curve, i) => (isUsed(curve) ? { label: `valve ${i + 1}`, curve, series: i } : [])),
    { label: 'pump', curve: pump },
  ];
  return [
    { y: AXES.level, lines: tanks, weight: 2.2 },
    { y: AXES.duty, lines: outputs, weight: 1 },
    ...signalPanels(signals, levels.length),
  ];
}

/** A panel for each tank, and a series for each run. */
function panelsOfSeveral(
  runs: readonly RunData[],
  traces: Traces[],
  overlay: Overlay | undefined,
): PlotPanel[] {
  const count = Math.max(...traces.map(({ levels }) => levels.length));
  const titles = labelsOf(runs.map(({ record }) => record));
  const models = runs.map((run) => modelLines(run, overlay));
  const tankPanel = (i: number): PlotPanel => {
    const having = traces.flatMap((each, r) => (i < each.levels.length ? { ...each, r } : []));
    const labelled = having.findIndex(({ setpoints }) => isUsed(setpoints[i]));
    const lines = [
      ...having.map(({ levels, r }) => ({
        label: i === 0 ? titles[r] : undefined,
        curve: levels[i],
        series: r,
        isPale: overlay !== undefined,
      })),
      ...having.flatMap(({ setpoints }, k) =>
        setpointLine(setpoints[i], { label: k === labelled ? 'setpoint' : undefined }),
      ),
      ...having.flatMap(({ r }) => models[r].slice(i, i + 1).map((line) => ({ ...line, series: r }))),
      ...having.flatMap(({ r }) => seenLine(runs[r], i, titles[r], { series: r, style: 'dashed' })),
      ...having.flatMap(({ levels, r }) => limitLine(runs[r].record, [levels[i]])).slice(0, 1),
    ];
    const isScored = runs.some(({ record }) => record.score?.tanks.join() === `${i + 1}`);
    return { y: { ...AXES.level, label: `${tankLabel(i, count)} (cm)` }, lines, weight: isScored ? 2 : 0.8 };
  };
  const outputs = traces.flatMap(({ pump, valves }, series): PlotLine[] => [
    ...valves.flatMap((curve, i) =>
      isUsed(curve)
        ? { label: `${titles[series]} valve ${i + 1}`, curve, series, style: 'dotted' as const }
        : [],
    ),
    { curve: pump, series },
  ]);
  return [
    ...Array.from({ length: count }, (_, i) => tankPanel(i)),
    { y: { ...AXES.duty, label: 'pump (%)' }, lines: outputs, weight: 1 },
    ...integralPanel(traces),
  ];
}

/** The integral is the one signal that is worth comparing: it shows windup, and how a disturbance is taken up. */
function integralPanel(traces: Traces[]): PlotPanel[] {
  const integrals = traces.flatMap(({ signals }, series) => {
    const signal = signals.find(({ name }) => name === 'I' || name === 'integral');
    return signal?.axis ? { curve: signal.curve, series } : [];
  });
  const y = { label: 'integral (cm³/s)', factor: 1e6 };
  return integrals.length === traces.length ? [{ y, lines: integrals, weight: 0.8 }] : [];
}

function isMarked({ kind }: RunEvent, { record }: RunData): boolean {
  return (
    ['change', 'proof-test', 'fault'].includes(kind) || (kind === 'end' && record.outcome !== 'finished')
  );
}

/** The events of one moment. They share a mark on the time axis. */
interface Moment {
  t: number;
  notes: { text: string; isAlarm: boolean }[];
}

/** An event that not every run has, such as a retuning, is given with the labels of those that have it. */
function momentsOf(runs: readonly RunData[]): Moment[] {
  const labels = labelsOf(runs.map(({ record }) => record));
  const events = runs
    .flatMap((run, i) =>
      run.events.filter((event) => isMarked(event, run)).map((event) => ({ ...event, label: labels[i] })),
    )
    .sort((a, b) => a.t - b.t);
  return groupsOf(events, ({ t }) => t.toFixed(1)).map((together) => ({
    t: together[0].t,
    notes: groupsOf(together, ({ text }) => text).map((alike) => {
      const [{ text, kind }] = alike;
      const whose = alike.length < runs.length ? `${alike.map(({ label }) => label).join(', ')}: ` : '';
      return { text: whose + text, isAlarm: kind === 'fault' };
    }),
  }));
}

function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

function injectionNotes(records: readonly RunRecord[]): string[] {
  const labels = labelsOf(records);
  const texts = records.map((record, i) => ({
    label: labels[i],
    text: injectionsOf(record).map(describeInjection).join('; '),
  }));
  return groupsOf(texts, ({ text }) => text).flatMap((alike) => {
    const whose = alike.length < records.length ? ` in ${alike.map(({ label }) => label).join(', ')}` : '';
    return alike[0].text ? `Injected${whose}: ${alike[0].text}` : [];
  });
}

/** Explains why a curve can have spikes that are larger than the overshoot in its score. */
function readingNotes(runs: readonly RunData[]): string[] {
  return runs.some((run) => hasRawReadings(run) && run.record.score)
    ? ['The figure shows the raw sensor readings. The score uses smoothed levels.']
    : [];
}

/** The end of a title, which says what the controllers were asked to do. It is empty if they had no setpoint. */
function taskOf(traces: readonly Traces[]): string {
  const setpoints = traces.flatMap((each) =>
    each.setpoints.flatMap((curve, tank) =>
      isUsed(curve) ? { tank, count: each.setpoints.length, curve } : [],
    ),
  );
  const tanks = new Set(setpoints.map(({ tank }) => tank));
  if (tanks.size === 0) return '';
  if (tanks.size > 1) return `, with setpoints for ${tanks.size} tanks`;
  const levels = [...new Set(setpoints.flatMap(({ curve }) => curve.y.filter(Boolean).map(centimetres)))];
  const setpoint = levels.length === 1 ? `a setpoint of ${levels[0]}` : 'more than one setpoint';
  return `, with ${setpoint} for ${tankName(setpoints[0].tank, setpoints[0].count)}`;
}

/** A name that the user gave to a single run is the whole title. Labels that do not fit are left to the legend. */
function titleOf(records: readonly RunRecord[], traces: readonly Traces[]): string {
  const task = taskOf(traces);
  if (records.length === 1) return runTitle(records[0]) + (records[0].name ? '' : task);
  const withLabels = labelsOf(records).join(', ') + task;
  return withLabels.length <= LONGEST_TITLE ? withLabels : `Comparison of ${records.length} runs${task}`;
}

export function runFigure(runs: readonly RunData[], overlay?: Overlay): Figure {
  const span = wholeSpan(runs);
  const traces = runs.map((run) => tracesOf(run, BUCKETS, span));
  const records = runs.map((run) => run.record);
  const [record] = records;
  const moments = momentsOf(runs);
  // The last are kept when there are too many, as a fault or a stop comes last.
  const shown = moments.slice(-MOST_MARKS);
  const subtitle =
    runs.length === 1
      ? [
          `${runPhrase(record)} ${sourceOf(records)}, by ${record.user}, ${localTime(record.startedAt)}`,
          record.note,
        ]
      : [
          `${sourceOf(records)}, by ${listOf([...new Set(records.map(({ user }) => user))], 'and')}`,
          ...records.map(({ id }) => id),
        ];
  const notes = [
    ...scoreNotes(records).map((text) => ({ text })),
    ...readingNotes(runs).map((text) => ({ text })),
    ...injectionNotes(records).map((text) => ({ text })),
    ...(overlay ? [{ text: `The dotted levels are those of ${overlay.name}.` }] : []),
    ...shown.flatMap(({ t, notes: events }, i) =>
      events.map((event) => ({ ...event, text: `${i + 1}. ${t.toFixed(1)} s: ${event.text}` })),
    ),
    ...(moments.length > shown.length
      ? [{ text: `Events before ${shown[0].t.toFixed(1)} s are not marked.` }]
      : []),
  ];
  return {
    title: titleOf(records, traces),
    subtitle: subtitle.filter(Boolean).join(' · '),
    plots: [
      {
        title: '',
        x: { ...AXES.time, covers: span },
        panels:
          runs.length === 1
            ? panelsOfOne(runs[0], traces[0], overlay)
            : panelsOfSeveral(runs, traces, overlay),
        bands: records.flatMap(({ proofTests = [] }) =>
          proofTests.map(({ t, until }) => ({ from: t, to: until })),
        ),
        marks: shown.map(({ t, notes: events }, i) => ({
          x: t,
          label: String(i + 1),
          isAlarm: events.some(({ isAlarm }) => isAlarm),
        })),
      },
    ],
    footnotes: notes.flatMap((note) => wrapWords(note.text, NOTE_WIDTH).map((text) => ({ ...note, text }))),
  };
}
