import type { Aim, Params } from '../../ctrl/controller.js';
import type { Injection } from '../../ctrl/inject/injection.js';
import type { Metrics } from '../../ctrl/metrics.js';
import { columnNames } from '../../ctrl/sample.js';
import type { Score } from '../../ctrl/score.js';
import type { StepResult } from '../../ctrl/step-log.js';
import type { TimedParams } from '../../ctrl/tuning-log.js';
import type { Model } from '../../sim/model.js';
import type { VirtualState } from '../../sim/virtual-rig.js';
import type { Calibration } from '../calibration.js';
import { activityPhrase, type ActivitySpec, type Intervention } from './activity-spec.js';
import type { HiddenWater, ProofTestResult } from './proof-tests.js';

export const RUN_FORMAT = 2;

/** The files in a run's folder. docs/file-formats.md describes them. */
export const RUN_FILES = {
  record: 'run.json',
  samples: 'samples.f64',
  tail: 'tail.f64',
  events: 'events.jsonl',
  lock: 'lock',
};

export type Outcome = 'finished' | 'stopped' | 'fault';

/** The first sentence of a finished run's reason. Beside the word "finished" it says nothing new. */
export const RAN_TO_END = 'It ran to its end.';

export interface Timing {
  ticks: number;
  /** Ticks that began a whole period or more late. */
  missed: number;
  p99LateMs: number;
}

export function describeTiming({ ticks, missed, p99LateMs }: Timing): string {
  return `${ticks} ticks, ${missed} missed, 99% of ticks within ${p99LateMs} ms of their due time`;
}

export interface RunEvent {
  t: number;
  kind: 'start' | 'change' | 'note' | 'notice' | 'print' | 'proof-test' | 'fault' | 'end';
  text: string;
  intervention?: Intervention;
}

/** What is known when a run begins. */
export interface RunHeader {
  /** The controller, or `manual`, `test` or `identify …`. */
  activity: string;
  name?: string;
  note?: string;
  /** A rig's id, `model` for a simulation, or `file` for an import. */
  rig: string;
  user: string;
  startedAt: string;
  productVersion: string;
  spec: ActivitySpec | { kind: 'import' };
  /**
   * An imported run's file, and the columns that the file had. The other columns were computed from those, or are NaN.
   */
  imported?: { file: string; columns: string[] };
  /** Set if the whole record was imported from an export: that file's name, and the time of the import. */
  copied?: { file: string; at: string };
  /** The controller's parameters with their defaults filled in. */
  params?: Params;
  /** Which levels the controller aimed at when the run began. Missing in the runs of mtui 0.3 and before. */
  aim?: Aim;
  /** The SHA-256 of each file that a user's controller imported, by path. */
  imports?: Record<string, string>;
  /** The model that mtui used. */
  model: Model;
  calibration?: Calibration;
  limit: number;
  pwm?: { modes: number[]; prescalers: number[] };
  /** A simulation's first levels, or those that a rig was to be filled or drained to. */
  initial?: number[];
  /**
   * How long the filling took before t = 0, and the levels then measured. Missing if the initial levels were not
   * reached.
   */
  fill?: { seconds: number; levels: number[] };
  /** The seed that a virtual rig began with, and its whole state when this run began. */
  seed?: number;
  virtual?: VirtualState;
  /** Water that a stuck sensor may have hidden at the end of the previous run. */
  hiddenWater?: readonly HiddenWater[];
  /** The standard columns, followed by the run's own signals. */
  columns: string[];
}

export interface RunEnding {
  outcome: Outcome;
  reason: string;
  /** Seconds of rig time. */
  duration: number;
  final: number[];
  /** Computed for the levels that this controller aims at, so the metrics cannot be used to compare two controllers. */
  metrics: Metrics | null;
  /** Null unless a controller's run finished. Missing in the runs of mtui 0.2 and before, as `tunings` is. */
  score?: Score | null;
  /** The parameters in effect at the start, and after each retuning. */
  tunings?: TimedParams[];
  timing: Timing;
  /** Each step of its schedule. */
  steps?: StepResult[];
  /** The notices from the water balance and the controller, in order. */
  notices?: string[];
  /** Missing in a simulation, an import, and the runs of mtui 0.2 and before. */
  proofTests?: ProofTestResult[];
  /** m³ that went over a virtual rig's rims. */
  spilled?: number;
  /** A test's report, an identification's findings or an experiment's result. */
  result?: unknown;
}

export interface RunRecord extends RunHeader, Omit<RunEnding, 'outcome'> {
  version: number;
  id: string;
  outcome: Outcome | 'running';
  samples: number;
  /** Set if a signal began during the run. The rows on disk before row `before` have only the first `width` columns. */
  narrower?: { before: number; width: number }[];
  /** The disk failed, so samples are missing. */
  incomplete?: true;
}

/** A run with its samples, whether they are on disk or in memory. */
export interface RunData {
  record: RunRecord;
  events: RunEvent[];
  /** Whole rows, one after another. A chunk is valid only until the next is asked for. */
  chunks(from?: number, to?: number): Iterable<Float64Array>;
}

/** What a record holds until its run ends. */
export const UNFINISHED = {
  outcome: 'running',
  reason: '',
  duration: 0,
  final: [],
  metrics: null,
  timing: { ticks: 0, missed: 0, p99LateMs: 0 },
  samples: 0,
} satisfies Partial<RunRecord>;

/**
 * A run that did not finish has no score, nor have its steps. Otherwise, the sooner a run failed, the better it would
 * score.
 */
export function scoresFor(
  outcome: Outcome,
  { score = null, steps }: Pick<RunEnding, 'score' | 'steps'>,
): Pick<RunEnding, 'score' | 'steps'> {
  if (outcome === 'finished') return { score, steps };
  return { score: null, steps: steps?.map((step) => ({ ...step, score: null })) };
}

/** The columns that are not its signals. */
export function baseColumns({ columns, model }: RunHeader): string[] {
  return columnNames(model.tanks.length).filter((name, i) => columns[i] === name);
}

export function signalNames(record: RunHeader): string[] {
  return record.columns.slice(baseColumns(record).length);
}

export function injectionsOf({ spec }: Pick<RunHeader, 'spec'>): Injection[] {
  return (spec.kind === 'control' && spec.inject) || [];
}

/** For a sentence: `on the ideal model`. */
export function placeOf({ rig, imported }: Pick<RunHeader, 'rig' | 'imported'>): string {
  if (imported) return `of ${imported.file}`;
  return `on ${{ model: 'the ideal model', sim: 'the virtual rig' }[rig] ?? `the real rig ${rig}`}`;
}

/** What ran, as a sentence names it: `controller "pid"`. */
export function runPhrase({ spec, activity }: Pick<RunHeader, 'spec' | 'activity'>): string {
  return spec.kind === 'import' ? activity : activityPhrase(spec.kind, activity);
}

/** For a list: `model`, `virtual`, `file`, or `real` with the rig's id. */
export function placeWord({ rig }: RunHeader): string {
  return { model: 'model', sim: 'virtual', file: 'file' }[rig] ?? `real ${rig}`;
}

/** What to call a run in a list or a legend. */
export function runTitle({ name, activity }: Pick<RunHeader, 'name' | 'activity'>): string {
  return name || activity;
}
