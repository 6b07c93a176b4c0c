import { InputError } from '../../base/errors.js';
import { centimetres } from '../../base/format.js';
import { aimOf } from '../../ctrl/controller.js';
import { resolveTarget } from '../../ctrl/target.js';
import type { Connection } from '../../client/connect.js';
import type { EngineClient } from '../../client/engine-client.js';
import { controllerSource } from '../../host/controller-source.js';
import { withController } from '../../host/hosted-controller.js';
import { loadModel } from '../../storage/model-file.js';
import { findHome } from '../../storage/paths.js';
import { checkLabels } from '../../storage/runs/activity-spec.js';
import type { RunData, RunRecord } from '../../storage/runs/record.js';
import { rescuedRun } from '../../storage/runs/rescued-run.js';
import { RunStore } from '../../storage/runs/run-store.js';
import type { ExperimentArgs, GlobalArgs, OutArgs } from '../args.js';
import { controlSpec, HOST_OPTIONS, paramTexts, parseTarget, readParams } from '../experiment.js';
import { perform, type StartRequest, stoppingOnSignals } from '../follow.js';
import { print, warn } from '../output.js';
import { prepareOut, printRun, writeOut } from '../results.js';
import { openRig } from '../rig.js';

/** From the disk, and from the engine's memory where the disk failed. */
async function dataOf(client: EngineClient, number: number, record: RunRecord): Promise<RunData> {
  const root = findHome().runs;
  if (!record.incomplete) return new RunStore(root).open(record.id);
  let page = await client.ask('unsaved', { number, from: 0 });
  const { entries: rows, events } = page;
  while (page.more) {
    page = await client.ask('unsaved', { number, from: page.next });
    rows.push(...page.entries);
  }
  return rescuedRun(root, record, { rows, events });
}

/** Starts an activity, stays with it, and reports it. Gives the way to its data. */
export async function runToEnd(
  args: GlobalArgs & OutArgs,
  { client }: Connection,
  request: StartRequest,
): Promise<() => Promise<RunData>> {
  const { number, record } = await perform(client, request, false);
  printRun(args, record);
  const load = (): Promise<RunData> => dataOf(client, number, record);
  if (args.out !== undefined) {
    const data = await load();
    await writeOut(args, () => [data]);
  }
  return load;
}

export async function run(args: ExperimentArgs & { controller: string; detach?: boolean }): Promise<void> {
  if (args.detach && args.out !== undefined)
    throw new InputError('A detached run cannot write --out. When it has ended: mtui runs export last FILE');
  const labels = checkLabels(args);
  await prepareOut(args, args.out);
  const connection = await openRig(args);
  const { client, description } = connection;
  const { limit, calibrated } = await client.ask('status');
  const stored = description.calibration.model;
  const model = args.model === undefined ? stored : loadModel(args.model, stored.tanks);
  if (!calibrated)
    warn(
      `This rig is uncalibrated, so its levels may be far off, and it trips at ${centimetres(limit)}. Run: mtui identify sensors --save`,
    );
  if (
    model.tanks.some(
      ({ gain, bias }, i) =>
        i < stored.tanks.length && (gain !== stored.tanks[i].gain || bias !== stored.tanks[i].bias),
    )
  ) {
    warn(
      "Levels come from the rig's stored sensor calibration, not from --model. To store the file's: mtui calibration import FILE",
    );
  }

  const spec = await withController(controllerSource(args.controller), HOST_OPTIONS, (controller) =>
    controlSpec(controller, args, { model, limit }),
  );
  const request = { spec, model, ...labels, detach: args.detach };
  if (!args.detach) {
    await runToEnd(args, connection, request);
    return;
  }
  const { runId, problem } = await stoppingOnSignals(client, () => client.ask('start', request));
  if (problem) warn(problem);
  const watch = args.rig === undefined ? 'mtui' : `mtui --rig ${args.rig}`;
  print(args, { id: runId || null, outcome: 'running' }, () => [
    `${runId ? `Run ${runId}` : 'The run'} goes on by itself. Watch it with "${watch}", and end it with "mtui stop".`,
  ]);
}

/** Changes the setpoint or parameters of a detached run. */
export async function tune(args: ExperimentArgs): Promise<void> {
  const { client, description } = await openRig(args);
  const { activity, limit } = await client.ask('status');
  if (!activity?.controller || !activity.target)
    throw new InputError('No controller is running. Start one: mtui run lqr --detach');
  const given = parseTarget(args);
  const target =
    (given.setpoint ?? given.flow) === undefined
      ? activity.target
      : { ...given, tank: given.tank ?? activity.target.tank };
  const texts = paramTexts(args.param);
  let { params = {} } = activity;
  if (Object.keys(texts).length > 0) {
    const controller = await client.ask('parameters', { target });
    params = {
      ...params,
      ...(await readParams(
        controller,
        texts,
        resolveTarget(
          target,
          description.calibration.model,
          limit,
          aimOf(controller, { ...params, ...texts }),
        ),
        args,
      )),
    };
  }
  await client.ask('intervene', { intervention: { kind: 'tune', target, params } });
  const setpoint = (await client.ask('status')).activity?.setpoint ?? [];
  print(args, { setpoint, params }, () => [`The setpoint is ${setpoint.map(centimetres).join(', ')}.`]);
}
