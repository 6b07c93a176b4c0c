import { clockTime, significant } from '../base/format.js';
import { alignColumns } from '../base/text.js';
import type { Autotuning } from '../ctrl/controllers/autotune.js';
import type { Ultimate } from '../ctrl/design/pid-rules.js';
import type { TestReport } from '../lab/checks/check.js';
import type { Finding } from '../lab/fit/finding.js';
import type { Identification } from '../lab/identify/identify.js';
import type { RunRecord } from '../storage/runs/record.js';
import { fitPlot, type Plot } from './plot.js';
import { estimateTable, findingHeadline } from './tables.js';

export function reportLines({ passed, checks, skipped, rigSeconds }: TestReport): string[] {
  const rows = [
    ...checks.flatMap((check) => [
      [check.passed ? 'pass' : 'FAIL', check.name, `${check.reading} (needed: ${check.band})`],
      ...(check.passed ? [] : [['', '', check.advice]]),
    ]),
    ...skipped.map(({ name, reason }) => ['skip', name, reason]),
  ];
  const failures = checks.filter((check) => !check.passed).length;
  return [
    ...alignColumns(rows),
    '',
    `${passed ? 'Every check passed' : `${failures} of ${checks.length} checks FAILED`}, in ${clockTime(rigSeconds)}.`,
  ];
}

export function findingLines(findings: readonly Finding[]): string[] {
  return findings.flatMap((finding, i) => [
    ...(i > 0 ? [''] : []),
    findingHeadline(finding),
    ...[...(finding.estimates.length > 0 ? estimateTable(finding.estimates) : []), finding.note]
      .filter(Boolean)
      .map((line) => `  ${line}`),
  ]);
}

export function findingPlots(findings: readonly Finding[]): Plot[] {
  return findings.map((finding) => fitPlot(findingHeadline(finding), finding.plot));
}

/** For `--json`: without the plots' points. */
export function findingSummaries(findings: readonly Finding[]): object[] {
  return findings.map(({ title, quality, rms, note, holds, estimates }) => ({
    title,
    quality,
    rms,
    note,
    holds,
    estimates,
  }));
}

const LIMITED_RELAY = [
  'The flow was reduced to keep a tank under the level limit, so Ku may be too high.',
  'Use a lower setpoint, or a smaller --param amplitude=….',
];

export function autotuningLines({ Ku, Tu, model, cycles, rules, wasLimited }: Autotuning): string[] {
  const ultimate = (label: string, { Ku: gain, Tu: period }: Ultimate): string[] => [
    label,
    `Ku = ${significant(gain)} m²/s`,
    `Tu = ${significant(period)} s`,
  ];
  const gains = Object.entries(rules).map(([rule, { kp, ki, kd, Ti, Td }]) => [
    rule,
    ...[kp, ki, kd, Ti, Td].map((value) => significant(value)),
  ]);
  return [
    ...alignColumns([
      ultimate(`measured (${cycles} cycles)`, { Ku, Tu }),
      ...(model ? [ultimate('predicted by the model', model)] : []),
    ]),
    '',
    ...alignColumns([['rule', 'kp, m²/s', 'ki, m²/s²', 'kd, m²', 'Ti, s', 'Td, s'], ...gains], 1),
    ...(wasLimited ? ['', ...LIMITED_RELAY] : []),
  ];
}

/** What a test, an identification or an experiment found, if the run was one. */
export function resultLines({ spec, result }: RunRecord): string[] {
  if (!result) return [];
  if (spec.kind === 'control') return ['', ...autotuningLines(result as Autotuning)];
  return [
    '',
    ...(spec.kind === 'test'
      ? reportLines(result as TestReport)
      : findingLines((result as Identification).findings)),
  ];
}

const SUMMARY_KEYS = [
  ...(['activity', 'name', 'note', 'rig', 'user', 'startedAt', 'seed', 'params'] as const),
  ...([
    'outcome',
    'reason',
    'duration',
    'samples',
    'final',
    'metrics',
    'score',
    'tunings',
    'steps',
    'timing',
    'notices',
    'proofTests',
    'spilled',
  ] as const),
];

/** What `--json` gives of a run. The whole record is in `runs show`. */
export function summaryOf(record: Partial<RunRecord>): object {
  return { id: record.id || null, ...Object.fromEntries(SUMMARY_KEYS.map((key) => [key, record[key]])) };
}
