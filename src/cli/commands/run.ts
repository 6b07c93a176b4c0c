import { InputError } from '../../base/errors.js';
import { centimetres } from '../../base/format.js';
import type { Connection, RigChoice } from '../../client/connect.js';
import type { EngineClient } from '../../client/engine-client.js';
import { planOf } from '../../client/plan.js';
import { aimOf } from '../../ctrl/controller.js';
import { OPTION_ENTRIES, readOptions } from '../../ctrl/experiment-options.js';
import { formatParam } from '../../ctrl/params.js';
import { resolveTarget } from '../../ctrl/target.js';
import { changedParams } from '../../ctrl/tuning-log.js';
import { paramTexts, parseLevels, parseTarget } from '../../ctrl/command-args.js';
import { controllerSource } from '../../host/controller-source.js';
import type { ModelAndLimit } from '../../host/experiment.js';
import { servoTargets } from '../../lab/level-servo.js';
import type { Status } from '../../protocol/messages.js';
import { type Model, type Sensor, tankLabel } from '../../sim/model.js';
import { loadModel } from '../../storage/model-file.js';
import { findHome } from '../../storage/paths.js';
import { checkLabels, type SpecOf } from '../../storage/runs/activity-spec.js';
import { type LinkTexts, parseLink } from '../../storage/runs/external-link.js';
import type { RunData, RunRecord } from '../../storage/runs/record.js';
import { rescuedRun } from '../../storage/runs/rescued-run.js';
import { RunStore } from '../../storage/runs/run-store.js';
import type { ControlRun } from '../../study/study-host.js';
import type { ExperimentArgs, GlobalArgs, OutArgs } from '../args.js';
import { modelAndLimitFor } from '../model-and-limit.js';
import { controlSpec, interpreterOf, openController, readParams, readSchedule } from '../experiment.js';
import { begin, perform, type StartRequest, stoppingOnSignals } from '../follow.js';
import { print, warn } from '../output.js';
import { prepareOut, printRun, writeOut } from '../results.js';
import { connectTo, openRig, rigChoice } from '../rig.js';
import { connectInTurn } from '../turn.js';

interface RunArgs extends ExperimentArgs, LinkTexts {
  controller: string;
  detach?: boolean;
}

type WhatToRun = Pick<StartRequest, 'interpreter'> & { spec: SpecOf<'control' | 'external'> };

/** Loads a run's data from the disk. Samples that could not be written come from the engine's memory. */
export async function dataOf(client: EngineClient, number: number, record: RunRecord): Promise<RunData> {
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

export async function writeRun(
  args: OutArgs,
  client: EngineClient,
  number: number,
  record: RunRecord,
): Promise<void> {
  if (args.out === undefined) return;
  const data = await dataOf(client, number, record);
  await writeOut(args, () => [data]);
}

/** Starts an activity, follows it to its end, and reports it. Returns a function that loads the run's data. */
export async function runToEnd(
  args: GlobalArgs & OutArgs,
  client: EngineClient,
  request: StartRequest,
): Promise<() => Promise<RunData>> {
  const { number, record } = await perform(client, request, false);
  printRun(args, record);
  await writeRun(args, client, number, record);
  return () => dataOf(client, number, record);
}

function externalSpec(args: RunArgs, { tanks }: Model): SpecOf<'external'> {
  const forControllers = OPTION_ENTRIES.filter(([, option]) => !option.isForExternal).map(([name]) => name);
  const own = (['setpoint', 'flow', 'tank', 'param', ...forControllers] as const).find(
    (flag) => args[flag] !== undefined,
  );
  if (own)
    throw new InputError(`Your program is the controller here, so there is no --${own}. Leave it out.`);
  const experiment = readOptions(args, {
    tankCount: tanks.length,
    target: {},
    controllerDefaults: {},
    readTable: () => ({}),
  });
  return { kind: 'external', ...parseLink(args), ...experiment };
}

/**
 * The controller's file is loaded here only to interpret the flags. Its output is shown later, when the engine
 * loads it.
 */
async function controlRequest(
  args: RunArgs,
  modelAndLimit: ModelAndLimit,
): Promise<Pick<ControlRun['request'], 'spec' | 'interpreter'>> {
  if ((args.port ?? args.listen ?? args.replyPort ?? args.silence ?? args.littleEndian) !== undefined)
    throw new InputError(
      '--port, --listen, --reply-port, --silence and --little-endian are only for: mtui run external',
    );
  const source = controllerSource(args.controller);
  const table = await readSchedule(args);
  const controller = await openController(source, args, 'nowhere');
  const spec = await controlSpec(controller, args, modelAndLimit, { table }).finally(controller.close);
  return { spec, interpreter: await interpreterOf(source, args) };
}

export function warnOfSensors(model: Model, stored: Model, { calibrated, limit }: Status): void {
  if (!calibrated)
    warn(
      `This rig is uncalibrated, so its levels may be far off, and it trips at ${centimetres(limit)}. Run: mtui identify sensors --save`,
    );
  const differs = ({ gain, bias }: Sensor, i: number): boolean =>
    i < stored.tanks.length && (gain !== stored.tanks[i].gain || bias !== stored.tanks[i].bias);
  if (model.tanks.some(differs))
    warn(
      "Levels come from the rig's stored sensor calibration, not from --model. To store the file's: mtui calibration import FILE",
    );
}

async function whatToRun(args: RunArgs, modelAndLimit: ModelAndLimit): Promise<WhatToRun> {
  return args.controller.toLowerCase() === 'external'
    ? { spec: externalSpec(args, modelAndLimit.model) }
    : controlRequest(args, modelAndLimit);
}

/** The run is read and checked before it queues, so that a mistake does not show only after the wait. */
async function queueFor(args: RunArgs, choice: RigChoice): Promise<Connection & { what: WhatToRun }> {
  const modelAndLimit = await modelAndLimitFor(args);
  const what = await whatToRun(args, modelAndLimit);
  if (what.spec.initial) servoTargets(what.spec.initial, modelAndLimit.model, modelAndLimit.limit);
  return { ...(await connectInTurn(args, choice, planOf(what.spec))), what };
}

export async function prepareRun(args: RunArgs): Promise<{ client: EngineClient; request: StartRequest }> {
  const labels = checkLabels(args);
  await prepareOut(args, args.out);
  const choice = await rigChoice(args, true, parseLevels(args.initial, 'The initial level'));
  const queued = args.wait && !choice.private ? await queueFor(args, choice) : undefined;
  const { client, description } = queued ?? (await connectTo(choice));
  const status = await client.ask('status');
  const stored = description.calibration.model;
  const model = args.model === undefined ? stored : loadModel(args.model, stored.tanks);
  warnOfSensors(model, stored, status);
  const what = queued?.what ?? (await whatToRun(args, { model, limit: status.limit }));
  return { client, request: { ...what, model, ...labels, detach: args.detach } };
}

/**
 * Nobody can watch or steer a run at `--speed max`, so it is made without an engine. Returns undefined for any
 * other run.
 */
export async function runWithoutEngine(args: RunArgs): Promise<RunData | undefined> {
  if (args.speed === undefined || args.detach || args.controller.toLowerCase() === 'external')
    return undefined;
  const { home, private: rig } = await rigChoice(args, true, parseLevels(args.initial, 'The initial level'));
  if (rig?.speed !== 'max') return undefined;
  const labels = checkLabels(args);
  await prepareOut(args, args.out);
  const { runFast } = await import('../fast-run.js');
  return runFast({ home, rig }, async (modelAndLimit) => ({
    ...(await controlRequest(args, modelAndLimit)),
    ...labels,
  }));
}

export async function run(args: RunArgs): Promise<void> {
  if (args.detach && args.out !== undefined)
    throw new InputError('A detached run cannot write --out. When it has ended: mtui runs export last FILE');
  const data = await runWithoutEngine(args);
  if (data) {
    printRun(args, data.record);
    return writeOut(args, () => [data]);
  }
  const { client, request } = await prepareRun(args);
  if (!args.detach) {
    await runToEnd(args, client, request);
    return;
  }
  const { runId } = await stoppingOnSignals(client, () => begin(client, request));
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
  const { setpoint = [], paramsInEffect = {} } = (await client.ask('status')).activity ?? {};
  // Defaults can depend on the target, so more may have changed than was typed.
  const changed = {
    ...changedParams(activity.paramsInEffect ?? {}, paramsInEffect),
    ...Object.fromEntries(Object.keys(texts).map((name) => [name, params[name]])),
  };
  const levels = setpoint.map((level, i) => `${tankLabel(i, setpoint.length)} ${centimetres(level)}`);
  print(args, { setpoint, params, paramsInEffect }, () => [
    `The target levels are now: ${levels.join(', ')}.`,
    ...Object.entries(changed).map(([name, value]) => `${name} is ${formatParam(value)}.`),
  ]);
}
