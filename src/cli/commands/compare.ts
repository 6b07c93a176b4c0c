import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import { InputError } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { runPrivately } from '../../client/private-run.js';
import { aimOf, type ControllerInfo } from '../../ctrl/controller.js';
import { parametersOf } from '../../ctrl/params.js';
import { usualDesign } from '../../ctrl/target.js';
import { paramTexts, parseLevels } from '../../ctrl/typed.js';
import { controllerSource } from '../../host/controller-source.js';
import {
  type Belief,
  hasParameter,
  MOST_COMPARED,
  simulationWarning,
  sweepOf,
} from '../../host/experiment.js';
import type { HostedController } from '../../host/hosted-controller.js';
import { simulate } from '../../host/simulate.js';
import { summaryOf } from '../../report/results.js';
import { isFigure } from '../../report/save-run.js';
import { metricsTable, stepTables } from '../../report/tables.js';
import { findHome } from '../../storage/paths.js';
import type { ControllerSource, SpecOf } from '../../storage/runs/activity-spec.js';
import { type RunData, type RunRecord, runTitle } from '../../storage/runs/record.js';
import type { ExperimentArgs } from '../args.js';
import { beliefFor } from '../belief.js';
import { controlSpec, interpreterOf, openController, readSchedule } from '../experiment.js';
import { print, warn, withProgress } from '../output.js';
import { privateRig } from '../../client/private-rig.js';
import { prepareOut, writeOut } from '../results.js';

type CompareArgs = ExperimentArgs & { controllers: string[]; sweep?: string[] };

/** A controller with the parameters that are its own, as in `pid kp=1e-3`. */
interface Tuning {
  source: ControllerSource;
  info: ControllerInfo;
  own: Record<string, string>;
}

interface Entrant {
  name?: string;
  controller: HostedController;
  spec: SpecOf<'control'>;
}

async function tuningOf(text: string, args: CompareArgs, { model, limit }: Belief): Promise<Tuning> {
  const [name, ...words] = existsSync(text) ? [text] : text.trim().split(/\s+(?=[\w.-]+=)/);
  const source = controllerSource(name);
  const controller = await openController(source, args, 'nowhere');
  try {
    return { source, info: await controller.describe(usualDesign(model, limit)), own: paramTexts(words) };
  } finally {
    controller.close();
  }
}

/** `kp=…` goes to every controller that has it, and `pid.kp=…` to that one only. */
function sharedTexts(shared: Record<string, string>, info: ControllerInfo): [key: string, name: string][] {
  return Object.keys(shared).flatMap((key): [string, string][] => {
    if (key.startsWith(`${info.name}.`)) return [[key, key.slice(info.name.length + 1)]];
    return parametersOf(info, false).has(key) ? [[key, key]] : [];
  });
}

function fileOf(source: ControllerSource): string | undefined {
  return typeof source === 'object' ? parse(source.file).base : undefined;
}

/** Each has a host of its own. If one of them is refused, the others' end with this process. */
async function entrantsOf(args: CompareArgs, belief: Belief): Promise<Entrant[]> {
  const table = await readSchedule(args);
  const given: Tuning[] = [];
  for (const text of args.controllers) given.push(await tuningOf(text, args, belief));
  const sweep =
    args.sweep &&
    sweepOf(
      args.sweep,
      given.map(({ info }) => info),
    );
  const tunings = given.flatMap((each) =>
    sweep && hasParameter(each.info, sweep.name)
      ? sweep.values.map((value) => ({ ...each, own: { ...each.own, [sweep.name]: value } }))
      : each,
  );
  if (tunings.length > MOST_COMPARED)
    throw new InputError(`That is ${tunings.length} runs, and at most ${MOST_COMPARED} can be compared.`);
  const shared = paramTexts(args.param);
  const unused = Object.keys(shared).find(
    (key) => !given.some(({ info }) => sharedTexts(shared, info).some(([used]) => used === key)),
  );
  if (unused !== undefined)
    throw new InputError(`None of these controllers has the parameter "${unused}". See: mtui controllers`);

  const entrants: Entrant[] = [];
  for (const { source, info, own } of tunings) {
    const texts = {
      ...Object.fromEntries(sharedTexts(shared, info).map(([key, name]) => [name, shared[key]])),
      ...own,
    };
    const controller = await openController(source, args);
    const words = Object.entries(own).map(([key, text]) => `${key}=${text}`);
    const hasTwin = given.some(
      (other) => other.info.name === info.name && fileOf(other.source) !== fileOf(source),
    );
    const title = (hasTwin && fileOf(source)) || info.name;
    const name = words.length > 0 || hasTwin ? [title, ...words].join(' ') : undefined;
    entrants.push({ name, controller, spec: await controlSpec(controller, args, belief, { table, texts }) });
  }
  return entrants;
}

/** A data file holds one run, so each gets its own, by its place in the list if names repeat. */
function destinations(out: string | undefined, entrants: Entrant[]): string[] {
  if (out === undefined || isFigure(out)) return out === undefined ? [] : [out];
  const { ext } = parse(out);
  const names = entrants.map(({ spec: { controller } }) =>
    (typeof controller === 'string' ? controller : parse(controller.file).name).replace(/[^\w-]/g, '_'),
  );
  return names.map(
    (name, i) =>
      `${out.slice(0, out.length - ext.length)}-${name}${names.indexOf(name) < i ? `-${i + 1}` : ''}${ext}`,
  );
}

async function runOf(
  { name, controller, spec }: Entrant,
  args: CompareArgs,
  belief: Belief,
): Promise<RunData> {
  const initial = parseLevels(args.initial, 'The initial level');
  if ((args.plant ?? args.seed ?? args.fault) !== undefined) {
    const rig = privateRig({ home: findHome(), warn }, { speed: 'max', ...args }, true, initial);
    const request = { spec, name, interpreter: await interpreterOf(spec.controller, args) };
    return withProgress(
      () => `Running ${name ?? controller.info.name} on the virtual rig`,
      runPrivately(findHome(), rig, request),
    );
  }
  const run = await simulate(controller, { spec, ...belief, initial, keepSamples: args.out !== undefined });
  const warning = simulationWarning(spec, belief);
  Object.assign(run.record, {
    name,
    notices: [...(run.record.notices ?? []), ...(warning ? [warning] : [])],
  });
  return run;
}

/** Rows that count different tanks are not alike. */
function scoringNote(entrants: Entrant[], records: RunRecord[]): string[] {
  const titles = records.flatMap((record, i) =>
    aimOf(entrants[i].controller.info, entrants[i].spec.params) === 'tank' ? runTitle(record) : [],
  );
  if (titles.length === 0 || titles.length === records.length) return [];
  return [
    `Settling and the integrals count the setpoint's tank alone for ${listOf(titles, 'and')}, and every tank for the rest.`,
  ];
}

export async function compare(args: CompareArgs): Promise<void> {
  const { model, limit } = await beliefFor(args);
  const entrants = await entrantsOf(args, { model, limit });
  const paths = destinations(args.out, entrants);
  for (const path of paths) await prepareOut(args, path);

  const runs: RunData[] = [];
  for (const entrant of entrants)
    runs.push(await runOf(entrant, args, { model, limit }).finally(entrant.controller.close));
  const records = runs.map(({ record }) => record);
  const remarks = records.filter(
    ({ outcome, metrics }) => outcome !== 'finished' || metrics?.peak.some((level) => level > limit),
  );
  print(args, records.map(summaryOf), () => [
    ...(records.some(({ steps }) => steps) ? stepTables(records) : metricsTable(records)),
    ...scoringNote(entrants, records),
    ...remarks.map((record) => `${runTitle(record)}: ${record.reason}`),
  ]);
  for (const record of records) {
    const prefix = `${runTitle(record)}: `;
    record.notices?.forEach((notice) => warn(notice.startsWith(prefix) ? notice : prefix + notice));
  }
  for (const [i, out] of paths.entries())
    await writeOut({ ...args, out }, () => (isFigure(out) ? runs : [runs[i]]));
  if (records.some(({ outcome }) => outcome !== 'finished')) process.exitCode = 1;
}
