import { existsSync } from 'node:fs';
import { InputError } from '../base/errors.js';
import { AmbiguityError, settled } from '../base/ambiguity.js';
import { parseInteger } from '../base/units.js';
import type { Model } from '../sim/model.js';
import { columnFrom } from '../storage/formats/column.js';
import { chooseRecordings, openSource, type Job } from '../storage/recordings/choose.js';
import type { Recording } from '../storage/recordings/recording.js';
import { baseColumns, type RunData } from '../storage/runs/record.js';
import { RunStore } from '../storage/runs/run-store.js';
import type { Desk, FileArgs } from './tool.js';

/** A run is thinned to this many rows, which is still far more than a fit uses. */
const MOST_RUN_ROWS = 200_000;

/** Without the columns that an import lacked, or worked out from others. */
function recordingOfRun(run: RunData): Recording {
  const { columns: names, samples, id, imported } = run.record;
  const every = Math.ceil(samples / MOST_RUN_ROWS) || 1;
  const columns = baseColumns(run.record).map((name) =>
    columnFrom(name, new Float64Array(Math.ceil(samples / every))),
  );
  let row = 0;
  for (const chunk of run.chunks()) {
    for (let at = 0; at < chunk.length; at += names.length, row++) {
      if (row % every === 0) columns.forEach(({ values }, i) => (values[row / every] = chunk[at + i]));
    }
  }
  const own = columns.filter(({ name }) => imported?.columns.includes(name) ?? true);
  return { title: `run ${id}`, names: [], columns: own, run };
}

/**
 * Gives `read` the recordings that are meant in some files and runs. It is called again for each answer to whatever
 * they leave open, so it must change nothing.
 */
export function readRecordings<Args extends FileArgs, Result>(
  args: Args,
  { runsFolder }: Desk,
  read: (recordings: (job?: Job) => Recording[], args: Args) => Result,
): Result {
  const store = new RunStore(runsFolder);
  const opened = args.files.map((name) =>
    existsSync(name) || !store.has(name) ? openSource(name) : recordingOfRun(store.open(name)),
  );
  const sources = opened.filter((each) => 'path' in each);
  return settled(args, (all) =>
    read((job) => {
      const chosen = sources.length > 0 ? chooseRecordings(sources, all, job) : [];
      return opened.flatMap((each) => ('path' in each ? chosen[sources.indexOf(each)] : each));
    }, all),
  );
}

/** From 0. */
export function givenTank({ tank }: { tank?: string }, { tanks }: Model): number | undefined {
  if (tank === undefined) return tanks.length === 1 ? 0 : undefined;
  return parseInteger(tank, '--tank', 1, tanks.length) - 1;
}

export function chosenTank(args: { tank?: string }, model: Model): number {
  const tank = givenTank(args, model);
  if (tank !== undefined) return tank;
  throw new AmbiguityError(
    `Say which tank it is, with --tank 1 to ${model.tanks.length}: their shapes differ.`,
    model.tanks.map((_, i) => ({ flags: { tank: `${i + 1}` } })),
  );
}

export function onlyOne(recordings: Recording[]): Recording {
  if (recordings.length === 1) return recordings[0];
  throw new InputError(
    `This takes one recording, and got ${recordings.length}. Give one file, and of its variables those of one recording.`,
  );
}
