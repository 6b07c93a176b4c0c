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

function whyNot({ outcome, reason, notices = [] }: RunRecord): string {
  if (outcome !== 'finished') return reason;
  // A notice means a fault of the rig, and then other settings would not help.
  const remedy =
    notices.length > 0
      ? 'First correct what the warning names.'
      : 'Use a longer --duration, a lower --setpoint, or a larger --param amplitude=….';
  return `The time ran out. The level must first settle at its setpoint, and then oscillate steadily for several cycles. ${remedy}`;
}

export async function autotune(args: ExperimentArgs): Promise<void> {
  const record = await runRelayExperiment(args);
  const result = record.result as Autotuning | undefined;
  if (!result) throw new MtuiError(`Ku and Tu were not found. ${whyNot(record)} ${whereKept(record)}`);
  print(args, { id: record.id || null, ...result }, () => [
    ...autotuningLines(result),
    '',
    whereKept(record),
  ]);
}
