import { MtuiError } from '../../base/errors.js';
import type { Autotuning } from '../../ctrl/controllers/autotune.js';
import { autotuningLines } from '../../report/results.js';
import type { RunRecord } from '../../storage/runs/record.js';
import type { ExperimentArgs } from '../args.js';
import { perform } from '../follow.js';
import { print } from '../output.js';
import { whereKept, writeOut } from '../results.js';
import { prepareRun, runWithoutEngine, writeRun } from './run.js';

async function runRelayExperiment(args: ExperimentArgs): Promise<RunRecord> {
  const runArgs = { ...args, controller: 'autotune' };
  const data = await runWithoutEngine(runArgs);
  if (data) {
    await writeOut(args, () => [data]);
    return data.record;
  }
  const { client, request } = await prepareRun(runArgs);
  const { number, record } = await perform(client, request, false);
  await writeRun(args, client, number, record);
  return record;
}

export async function autotune(args: ExperimentArgs): Promise<void> {
  const record = await runRelayExperiment(args);
  const result = record.result as Autotuning | undefined;
  if (!result) {
    // A notice means a fault of the rig, and then other settings would not help.
    const mend =
      record.outcome === 'finished' && !record.notices?.length
        ? ' Give it a longer --duration, or a larger swing with --param amplitude=….'
        : '';
    throw new MtuiError(`No regular swing was measured. ${record.reason}${mend} ${whereKept(record)}`);
  }
  print(args, { id: record.id || null, ...result }, () => [
    ...autotuningLines(result),
    '',
    whereKept(record),
  ]);
}
