import { parse } from 'node:path';
import { InputError } from '../../base/errors.js';
import type { ControllerInfo } from '../../ctrl/controller.js';
import { parametersOf } from '../../ctrl/params.js';
import { controllerSource } from '../../host/controller-source.js';
import { HostedController, withController } from '../../host/hosted-controller.js';
import { simulate } from '../../host/simulate.js';
import { summaryOf } from '../../report/results.js';
import { isFigure } from '../../report/save-run.js';
import { metricsTable } from '../../report/tables.js';
import { findHome } from '../../storage/paths.js';
import { checkLabels, type SpecOf } from '../../storage/runs/activity-spec.js';
import type { RunData } from '../../storage/runs/record.js';
import { storeRun } from '../../storage/runs/run-writer.js';
import type { ExperimentArgs, GlobalArgs, OutArgs } from '../args.js';
import { beliefFor } from '../belief.js';
import { controlSpec, HOST_OPTIONS, paramTexts, parseLevels } from '../experiment.js';
import { print } from '../output.js';
import { prepareOut, printRun, writeOut } from '../results.js';

function refusePlant({ plant, fault }: ExperimentArgs): void {
  if ((plant ?? fault) === undefined) return;
  throw new InputError(
    'A simulation has no rig, so it takes no --plant or --fault. Use --model, or "mtui run" with --speed max.',
  );
}

export async function sim(args: ExperimentArgs & { controller: string; save?: boolean }): Promise<void> {
  refusePlant(args);
  const labels = checkLabels(args);
  const belief = await beliefFor(args);
  const initial = parseLevels(args.initial, 'The initial level');
  const keepSamples = args.out !== undefined || !!args.save;
  const run = await withController(controllerSource(args.controller), HOST_OPTIONS, async (controller) => {
    const spec = await controlSpec(controller, args, belief);
    await prepareOut(args, args.out);
    return simulate(controller, { spec, ...belief, initial, keepSamples });
  });
  Object.assign(run.record, labels);
  await reportSimulation(args, run, !!args.save);
}

/** `--out` is written even if the home cannot keep the run. */
export async function reportSimulation(
  args: GlobalArgs & OutArgs,
  run: RunData,
  keep: boolean,
): Promise<void> {
  try {
    if (keep) run.record = await storeRun(findHome().runs, run);
  } finally {
    printRun(args, run.record);
    await writeOut(args, () => [run]);
  }
}

/** A data file holds one run, so each controller gets its own, by its place in the list if names repeat. */
function destinations(out: string | undefined, controllers: string[]): string[] {
  if (out === undefined || isFigure(out)) return out === undefined ? [] : [out];
  const { ext } = parse(out);
  const names = controllers.map((each) => parse(each).name.replace(/[^\w-]/g, '_'));
  return names.map(
    (name, i) =>
      `${out.slice(0, out.length - ext.length)}-${name}${names.indexOf(name) < i ? `-${i + 1}` : ''}${ext}`,
  );
}

export async function compare(args: ExperimentArgs & { controllers: string[] }): Promise<void> {
  refusePlant(args);
  const belief = await beliefFor(args);
  const unused = new Set(Object.keys(paramTexts(args.param)));
  // `kp=…` goes to every controller that has it, and `pid.kp=…` to that one only.
  const ownParams = (texts: Record<string, string>, controller: ControllerInfo): Record<string, string> => {
    const own = Object.entries(texts).flatMap(([key, text]): [string, string][] => {
      const name = key.startsWith(`${controller.name}.`) ? key.slice(controller.name.length + 1) : key;
      if (name === key && !parametersOf(controller, false).has(name)) return [];
      unused.delete(key);
      return [[name, text]];
    });
    return Object.fromEntries(own);
  };
  // If one of them is refused, the others' hosts end with this process.
  const entrants: { controller: HostedController; spec: SpecOf<'control'> }[] = [];
  for (const name of args.controllers) {
    const controller = await HostedController.open(controllerSource(name), HOST_OPTIONS);
    entrants.push({ controller, spec: await controlSpec(controller, args, belief, ownParams) });
  }
  if (unused.size > 0)
    throw new InputError(
      `None of these controllers has the parameter "${[...unused][0]}". See: mtui controllers`,
    );
  const initial = parseLevels(args.initial, 'The initial level');
  const paths = destinations(args.out, args.controllers);
  for (const path of paths) await prepareOut(args, path);

  const runs: RunData[] = [];
  for (const { controller, spec } of entrants) {
    runs.push(await simulate(controller, { spec, ...belief, initial, keepSamples: paths.length > 0 }));
    controller.close();
  }
  const records = runs.map(({ record }) => record);
  const remarks = records.filter(
    ({ outcome, metrics }) => outcome !== 'finished' || metrics?.peak.some((level) => level > belief.limit),
  );
  print(args, records.map(summaryOf), () => [
    ...metricsTable(records),
    ...remarks.map(({ activity, reason }) => `${activity}: ${reason}`),
  ]);
  for (const [i, out] of paths.entries())
    await writeOut({ ...args, out }, () => (isFigure(out) ? runs : [runs[i]]));
  if (records.some(({ outcome }) => outcome !== 'finished')) process.exitCode = 1;
}
