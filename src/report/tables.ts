import { describeInjection } from '../ctrl/inject/injection.js';
import {
  centimetres,
  clockTime,
  fixed,
  flowRate,
  millimetres,
  percent,
  significant,
  localTime,
} from '../base/format.js';
import { alignColumns, counted, printable } from '../base/text.js';
import type { StateFeedback } from '../ctrl/design/linear.js';
import { changedParams } from '../ctrl/tuning-log.js';
import { type PropertyName, TANK_PROPERTIES, type TankProperties } from '../hw/tank-properties.js';
import type { Estimate, Finding } from '../lab/fit/finding.js';
import { maxFlow } from '../sim/flows.js';
import { type Model, tankLabel } from '../sim/model.js';
import { type Plant, USUAL_QUIRKS } from '../sim/plant.js';
import type { Calibration } from '../storage/calibration.js';
import type { ProofTestResult } from '../storage/runs/proof-tests.js';
import {
  describeTiming,
  injectionsOf,
  placeOf,
  RAN_TO_END,
  runPhrase,
  type RunRecord,
  signalNames,
} from '../storage/runs/record.js';
import { firstParams, paramsText } from './scores.js';

// Plain lines of text, for the commands and the console alike.

/** A test that ran to its end may still have failed. */
export function outcomeWord({ outcome, result }: RunRecord): string {
  return outcome === 'finished' && (result as { passed?: boolean } | undefined)?.passed === false
    ? 'failed'
    : outcome;
}

function proofTestCell({ t, tank, verdict }: ProofTestResult): string {
  return `sensor ${tank} at ${clockTime(t)}, ${verdict ?? 'interrupted'}`;
}

/** How often the parameters changed, and what they came to in the end. */
function retunedCell({ tunings = [] }: RunRecord): string {
  if (tunings.length < 2) return '';
  const last = tunings[tunings.length - 1];
  const changed = paramsText(changedParams(tunings[0].params, last.params)) || 'as at the start';
  return `${counted(tunings.length - 1, 'time')}; from ${clockTime(last.t)}: ${changed}`;
}

export function runFacts(record: RunRecord): string[] {
  const { id, name, note, rig, user, startedAt, outcome, reason, duration, final, samples, timing } = record;
  const rows = [
    ['run', [id, name].filter(Boolean).join('  ')],
    ['note', note ?? ''],
    ['what', `${runPhrase(record)} ${placeOf(record)}, by ${user}, ${localTime(startedAt)}`],
    ['parameters', paramsText(firstParams(record))],
    ['retuned', retunedCell(record)],
    ['period', record.spec.kind === 'control' && record.spec.period ? `${record.spec.period} s` : ''],
    ['injected', injectionsOf(record).map(describeInjection).join('; ')],
    ['signals', signalNames(record).join('  ')],
    ['proof tests', (record.proofTests ?? []).map(proofTestCell).join('; ')],
    [
      'outcome',
      `${outcome} after ${clockTime(duration)}. ${reason.replace(RAN_TO_END, '').trim()}`.trimEnd(),
    ],
    ['final levels', final.map(centimetres).join('  ')],
    ['samples', samples > 0 ? String(samples) : ''],
    ['loop', rig === 'model' || timing.ticks === 0 ? '' : describeTiming(timing)],
  ];
  return alignColumns(rows.filter(([, value]) => value).map((row) => row.map(printable)));
}

export function designLines({ levels, flow, A, B, K, poles }: StateFeedback, polesLabel: string): string[] {
  const matrix = alignColumns(
    A.map((row) => row.map((entry) => significant(entry, 5))),
    0,
  );
  const pole = ({ re, im }: StateFeedback['poles'][number]): string =>
    significant(re, 5) + (im > 0 ? ` +/- ${significant(im, 4)}j` : '');
  return alignColumns([
    ['levels', levels.map((level) => `${fixed(level * 100, 2)} cm`).join('  ')],
    ['flow', `${flowRate(flow)} = ${significant(flow, 6)} m³/s`],
    ...matrix.map((row, i) => [i === 0 ? 'A' : '', row]),
    ['B', B.map((entry) => significant(entry, 6)).join('  ')],
    ['K', K.map((entry) => significant(entry, 7)).join('  ')],
    [
      polesLabel,
      poles
        .filter(({ im }) => im >= 0)
        .map(pole)
        .join('   '),
    ],
  ]);
}

function inUnit(value: number, unit: string, digits: number): string {
  if (unit === 'm³/s') return flowRate(value);
  if (unit === 'm') return millimetres(value);
  return unit === 'duty' ? `${fixed(value * 100, 1)}%` : `${significant(value, digits)} ${unit}`.trimEnd();
}

/** A heading, then a line a parameter. */
export function estimateTable(estimates: readonly Estimate[]): string[] {
  const rows = estimates.map(({ name, unit, value, error, old }) => [
    name,
    inUnit(old, unit, 5),
    inUnit(value, unit, 5),
    error === null ? '' : inUnit(error, unit, 2),
  ]);
  return alignColumns([['', 'old', 'new', 'std. error'], ...rows], 1);
}

export function findingHeadline({ title, quality, rms }: Finding): string {
  return `${title}: ${quality === 'poor' ? 'POOR' : quality} fit${rms === null ? '' : `, error ${fixed(rms * 1000, 2)} mm`}`;
}

export function modelLines({ tanks, pump }: Model): string[] {
  const rows = tanks.map(({ shape, gain, bias, C, alpha, valve }, i) => [
    tankLabel(i, tanks.length),
    shape,
    significant(gain, 5),
    fixed(bias, 1),
    significant(C),
    fixed(alpha, 3),
    `${significant(valve.C[valve.C.length - 1], 3)} from ${percent(valve.duty[0])}`,
  ]);
  return [
    ...alignColumns([['tank', 'shape', 'gain', 'bias', 'C', 'alpha', 'valve'], ...rows]),
    `pump: from ${percent(pump.duty[0])}, up to ${flowRate(maxFlow(pump))}, delay ${fixed(pump.delay, 1)} s`,
  ];
}

export function calibrationRow({ number, date, method }: Calibration): string[] {
  return [String(number), date && localTime(date).slice(0, 16), printable(method)];
}

export function formatProperty(properties: TankProperties, name: PropertyName): string {
  const value = properties[name];
  return value === null
    ? 'unknown'
    : [value]
        .flat()
        .map((item) => String(Number(fixed(item, TANK_PROPERTIES[name].decimals))))
        .join(' ');
}

/** Describes the virtual rig's effects that its model leaves out. */
export function quirkLines({ tanks, quirks = USUAL_QUIRKS }: Plant): string[] {
  const { outlets, pumpLag, pumpSag, pumpWander, hysteresis, slosh, step, drift } = quirks;
  return alignColumns([
    ['outlets', `${tanks.map((_, i) => centimetres(outlets.at(i) ?? 0)).join(', ')} below the floor`],
    [
      'pump',
      `lag of ${pumpLag.toFixed(1)} s, ${percent(pumpSag)} less flow for each 15 cm of level, flow varies by ${percent(pumpWander)}`,
    ],
    ['valves', `hysteresis of ${percent(hysteresis)}`],
    [
      'sensors',
      `steps of ${millimetres(step)}, slosh of ${millimetres(slosh)}, drift of ${millimetres(drift)}`,
    ],
  ]);
}
