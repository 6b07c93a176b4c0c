import { existsSync } from 'node:fs';
import { InputError } from '../../../base/errors.js';
import { integrate, sum } from '../../../base/numbers.js';
import { parseInteger } from '../../../base/units.js';
import type { LevelRecord } from '../../../lab/fit/drain.js';
import type { Model } from '../../../sim/model.js';
import { measuredVolume } from '../../../sim/shape.js';
import type { Column } from '../../../storage/formats/column.js';
import {
  type ColumnHints,
  levelColumns,
  levelsInMetres,
  timeColumn,
  timesInSeconds,
} from '../../../storage/formats/level-table.js';
import { readRecording } from '../../../storage/formats/recording.js';
import { findHome } from '../../../storage/paths.js';
import type { RunData } from '../../../storage/runs/record.js';
import { RunStore } from '../../../storage/runs/run-store.js';
import type { GlobalArgs } from '../../args.js';
import { warn } from '../../output.js';

/** A run is thinned to this many rows, which is still far more than a fit uses. */
const MOST_RUN_ROWS = 200_000;

export interface FitArgs extends GlobalArgs, ColumnHints {
  files: string[];
  tank?: string;
  variable?: string;
  save?: boolean;
}

export interface Source {
  name: string;
  columns: Column[];
  run?: RunData;
}

/** A file, or else a run's id. */
export function readSource(name: string, { variable }: FitArgs): Source {
  const store = new RunStore(findHome().runs);
  if (existsSync(name) || !store.has(name)) {
    const columns = readRecording(name, variable);
    const gaps = columns[0].values.filter((_, row) =>
      columns.some(({ values }) => !Number.isFinite(values[row])),
    ).length;
    if (gaps > 0)
      warn(
        `${name}: ${gaps} of its rows lack a value. Those that lack one which the fit needs are left out.`,
      );
    return { name, columns };
  }
  const run = store.open(name);
  const { columns: names, samples, id } = run.record;
  const columns = names.map((each): Column => ({ name: each, values: [] }));
  const every = Math.ceil(samples / MOST_RUN_ROWS);
  let row = 0;
  for (const chunk of run.chunks()) {
    for (let at = 0; at < chunk.length; at += names.length) {
      if (row++ % every === 0) columns.forEach(({ values }, i) => values.push(chunk[at + i]));
    }
  }
  return { name: `run ${id}`, columns, run };
}

/** From 0. */
export function chosenTank({ tank }: FitArgs, model: Model): number {
  if (tank === undefined && model.tanks.length > 1)
    throw new InputError(
      `Say which tank it is, with --tank 1 to ${model.tanks.length}: their shapes differ.`,
    );
  return parseInteger(tank ?? '1', '--tank', 1, model.tanks.length) - 1;
}

export interface Recording {
  /** With no inflow. */
  alone: LevelRecord;
  /** With the inflow that the other columns imply, where there are such columns. */
  fed?: LevelRecord;
  /** Another column by its name, row for row. */
  column(name: string): number[] | undefined;
}

/** One tank's rows of a source, in SI units. Rows that lack the time or a level are left out. */
export function recordingOf(
  { name, columns }: Source,
  tank: number,
  model: Model,
  hints: ColumnHints,
): Recording {
  const time = timeColumn(columns, hints, name);
  const tanks = levelColumns(columns, time, tank, model.tanks.length, hints, name).slice(0, tank + 1);
  const used = tanks.every(Boolean) ? tanks : tanks.map((column, i) => (i === tank ? column : undefined));
  const levels = used.map(
    (column, i) => column && levelsInMetres(column, hints.unit, model.tanks[i].height, name),
  );
  const times = timesInSeconds(time, hints.timeUnit, name);
  const isWhole = (row: number): boolean =>
    [times, ...levels].every((values) => !values || Number.isFinite(values[row]));
  const rows = (values: number[]): number[] => values.filter((_, row) => isWhole(row));
  const column = (wanted: string): number[] | undefined => {
    const found = columns.find((each) => each.name === wanted);
    return found && rows(found.values).map((value) => (found.unit === '%' ? value / 100 : value));
  };

  const t = rows(times);
  const alone = { t, level: rows(levels[tank] ?? []), inflow: t.map(() => 0) };
  const flow = column('q');
  if (!levels.every(Boolean) || (tank === 0 && !flow)) return { alone, column };
  const above = levels
    .slice(0, tank)
    .map((values, i) => rows(values ?? []).map((level) => measuredVolume(model.tanks[i], level)));
  const pumped = flow
    ? integrate(
        t,
        flow.map((value) => value || 0),
      )
    : alone.inflow;
  return {
    alone,
    column,
    fed: { ...alone, inflow: t.map((_, k) => pumped[k] - sum(above.map((held) => held[k]))) },
  };
}

/** The stretches over which a column stays the same, as slice bounds, each without its first `settle` seconds. */
export function steadyStretches(
  t: number[],
  values: number[],
  settle: number,
): { value: number; rows: [number, number] }[] {
  const stretches: { value: number; rows: [number, number] }[] = [];
  for (let start = 0, end = 1; end <= values.length; end++) {
    if (values[end] === values[start]) continue;
    let from = start;
    while (from < end && t[from] < t[start] + settle) from++;
    if (from < end) stretches.push({ value: values[start], rows: [from, end] });
    start = end;
  }
  return stretches;
}
