import { InputError } from '../../base/errors.js';
import { centimetres } from '../../base/format.js';
import { resolveTarget } from '../../ctrl/target.js';
import type { Connection } from '../../engine/connect.js';
import { controllerSource, loadController } from '../../engine/controller-source.js';
import type { RequestOf } from '../../engine/requests.js';
import { loadModel } from '../../storage/model-file.js';
import { findHome } from '../../storage/paths.js';
import { checkLabels } from '../../storage/runs/activity-spec.js';
import { RunStore } from '../../storage/runs/run-store.js';
import type { ExperimentArgs, GlobalArgs, OutArgs } from '../args.js';
import { controlSpec, paramTexts, parseTarget, readParams } from '../experiment.js';
import { follow } from '../follow.js';
import { containUserCode, print, warn } from '../output.js';
import { prepareOut, printRun, writeOut } from '../results.js';
import { openRig } from '../rig.js';

/** Starts an activity, stays with it, and reports it. */
export async function runToEnd(
  args: GlobalArgs & OutArgs,
  { client }: Connection,
  request: Omit<RequestOf<'start'>, 'op'>,
): Promise<void> {
  const record = await follow(client, await client.ask('start', request), true);
  printRun(args, record);
  await writeOut(args, () => [new RunStore(findHome().runs).open(record.id)]);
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

  const request = {
    spec: controlSpec(args.controller, args, { model, limit }),
    model,
    ...labels,
    detach: args.detach,
  };
  if (!args.detach) return runToEnd(args, connection, request);
  const { runId } = await client.ask('start', request);
  print(args, { id: runId, outcome: 'running' }, () => [
    `Run ${runId} goes on by itself. Watch it with "mtui", and end it with "mtui stop".`,
  ]);
}

/** Changes the setpoint or parameters of a detached run. */
export async function tune(args: ExperimentArgs): Promise<void> {
  containUserCode();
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
    const controller = loadController(controllerSource(activity.controller));
    params = {
      ...params,
      ...readParams(
        controller,
        texts,
        resolveTarget(target, description.calibration.model, limit, controller.aim),
      ),
    };
  }
  await client.ask('intervene', { intervention: { kind: 'tune', target, params } });
  const setpoint = (await client.ask('status')).activity?.setpoint ?? [];
  print(args, { setpoint, params }, () => [`The setpoint is ${setpoint.map(centimetres).join(', ')}.`]);
}
