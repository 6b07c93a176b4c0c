import { InputError } from '../base/errors.js';
import { parseInteger, parseQuantity, splitList } from '../base/units.js';
import { aimOf, type ControllerInfo, type Design, type Params } from '../ctrl/controller.js';
import { parseParams } from '../ctrl/params.js';
import { resolveTarget, type Target } from '../ctrl/target.js';
import type { HostedController, OpenOptions } from '../host/hosted-controller.js';
import { systemClock } from '../os/clock.js';
import { MAX_TANKS, type Model } from '../sim/model.js';
import type { Hints } from '../storage/recordings/recording.js';
import { MAX_DECIMATION, parseDuration, type SpecOf } from '../storage/runs/activity-spec.js';
import type { ExperimentArgs, GlobalArgs, TargetArgs } from './args.js';
import { say } from './output.js';

export function parseLevels(texts: string[] | undefined, name: string): number[] | undefined {
  return texts && splitList(texts).map((text) => parseQuantity(text, 'level', name));
}

export function parseTarget({ setpoint, tank, flow }: TargetArgs): Target {
  return {
    setpoint: parseLevels(setpoint, 'The setpoint'),
    tank: tank === undefined ? undefined : parseInteger(tank, 'The tank', 1, MAX_TANKS),
    flow: flow === undefined ? undefined : parseQuantity(flow, 'flow', 'The flow'),
  };
}

/** `q=1 2 3 r=5` has two parameters: a word without = goes on with the value before it. */
export function paramTexts(words: string[] = []): Record<string, string> {
  const entries: [string, string][] = [];
  for (const word of words) {
    const [, name, value] = (/^\s*([\w.-]+)=(.*)$/s.exec(word) ?? []) as (string | undefined)[];
    const last = entries.at(-1);
    if (name !== undefined) entries.push([name, value ?? '']);
    else if (last) last[1] += ` ${word}`;
    else
      throw new InputError(`--param takes name=value, not "${word}". See the names with: mtui controllers`);
  }
  return Object.fromEntries(entries);
}

export async function readParams(
  controller: ControllerInfo,
  texts: Record<string, string>,
  design: Design,
  args: GlobalArgs & Hints,
): Promise<Params> {
  if (Object.keys(texts).length === 0) return {};
  const [{ asking }, { OUTPUTS, readInputTable }] = await Promise.all([
    import('./open-points.js'),
    import('../storage/recordings/input-table.js'),
  ]);
  return asking(args, (hints) =>
    parseParams(controller, texts, design, (path) => {
      const { columns, used } = readInputTable(path, hints, OUTPUTS);
      say(used);
      return columns;
    }),
  );
}

/** A user's code runs in a process of its own. What it prints goes beside the result, and not into it. */
export const HOST_OPTIONS: OpenOptions = { clock: systemClock, prints: 'stderr', mayRunHere: true };

/** `choose` picks this controller's parameters out of those given, where several controllers share them. */
export async function controlSpec(
  controller: HostedController,
  args: ExperimentArgs,
  { model, limit }: { model: Model; limit: number },
  choose: (texts: Record<string, string>, controller: ControllerInfo) => Record<string, string> = (texts) =>
    texts,
): Promise<SpecOf<'control'>> {
  const target = parseTarget(args);
  const design = resolveTarget(target, model, limit, aimOf(controller.info, paramTexts(args.param)));
  const described = await controller.describe(design);
  return {
    kind: 'control',
    controller: controller.source,
    target,
    params: await readParams(described, choose(paramTexts(args.param), described), design, args),
    duration: parseDuration(args.duration ?? '600', 'The duration'),
    decimation: parseInteger(args.decimation ?? '10', 'The decimation', 1, MAX_DECIMATION),
  };
}
