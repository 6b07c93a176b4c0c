import { InputError } from '../../base/errors.js';
import { fixed, significant } from '../../base/format.js';
import { alignColumns } from '../../base/text.js';
import { splitList } from '../../base/units.js';
import { BUILT_IN_CONTROLLERS } from '../../ctrl/built-in.js';
import type { ControllerInfo, Design, Params } from '../../ctrl/controller.js';
import { openLoopOf, THIN_MARGIN } from '../../ctrl/design/loops.js';
import { type Margins, marginsOf } from '../../ctrl/design/margins.js';
import type { Gains } from '../../ctrl/design/pid-gains.js';
import { derivativeLag, timesOf, ultimateOf } from '../../ctrl/design/pid-rules.js';
import { chainOf } from '../../ctrl/design/transfer.js';
import { parseParams, resolveParams } from '../../ctrl/params.js';
import { resolveTarget } from '../../ctrl/target.js';
import { paramTexts, parseTarget, type TargetArgs } from '../../ctrl/typed.js';
import { designLines } from '../../report/tables.js';
import { parsePeriod } from '../../storage/runs/activity-spec.js';
import type { Desk, Sheet } from '../tool.js';
import { bodePlot } from './bode.js';

export interface LoopArgs extends TargetArgs {
  param?: string[];
  period?: string;
  rule?: string;
  q?: string[];
  r?: string;
  qi?: string;
}

function verdictOf({ stable, phaseMargin }: Margins): string {
  if (!stable) return 'UNSTABLE: on the rig this loop oscillates or runs away.';
  return (phaseMargin ?? Infinity) < THIN_MARGIN ? 'Stable, but it rings for a long time.' : 'Stable.';
}

function marginRows(margins: Margins): string[][] {
  const { gainMargin, phaseCrossover, phaseMargin, crossover } = margins;
  const at = (frequency: number | null): string => `at ${significant(frequency ?? NaN)} rad/s`;
  return [
    ['loop', verdictOf(margins)],
    [
      'gain margin',
      gainMargin === null
        ? 'endless'
        : `${significant(gainMargin)} (${fixed(20 * Math.log10(gainMargin), 1)} dB) ${at(phaseCrossover)}`,
    ],
    [
      'phase margin',
      phaseMargin === null
        ? 'endless: the gain never reaches 1'
        : `${fixed(phaseMargin, 1)}° ${at(crossover)}`,
    ],
  ];
}

function pidPart(design: Design, params: Params): { value: object; rows: string[][] } {
  const { kp, ki, kd } = params as unknown as Gains;
  const { Ti, Td } = timesOf({ kp, ki, kd });
  const ultimate = ultimateOf(design, Number(params.filter));
  const derivativeFilter = derivativeLag({ kp, ki, kd });
  const filtered = kd > 0 ? `, through a lag of ${significant(derivativeFilter)} s` : '';
  return {
    value: { kp, ki, kd, Ti: ki > 0 ? Ti : null, Td, derivativeFilter, rule: params.rule, ...ultimate },
    rows: [
      ['gains', `kp=${significant(kp)} ki=${significant(ki)} kd=${significant(kd)}`],
      [
        'times',
        `${ki > 0 ? `Ti = ${significant(Ti)} s` : 'no integral'}, Td = ${significant(Td)} s${filtered}`,
      ],
      ...(ultimate
        ? [['ultimate', `Ku = ${significant(ultimate.Ku)} m²/s, Tu = ${significant(ultimate.Tu)} s`]]
        : []),
    ],
  };
}

/** A linear controller's design, and its loop as on a rig. `given` has only what the user gave. */
export function loopSheet(
  controller: ControllerInfo,
  design: Design,
  given: Params,
  period?: number,
): Sheet | undefined {
  const sampled = { ...design, dt: period };
  const params = resolveParams(controller, given, sampled, true);
  const filter = Number(params.filter);
  const loop = openLoopOf(controller, design, params, { filter, period });
  if (!loop) return undefined;
  const margins = marginsOf(loop);
  const feedback = controller.feedback?.(design, params as never);
  const { value, rows } =
    controller.name === 'pid' ? pidPart(sampled, params) : { value: feedback ?? params, rows: [] };
  const sampling = [
    'with',
    `a delay of ${significant(loop.delay)} s and a level filter of ${significant(filter)} s`,
  ];
  const telling = [...chainOf(design).rates, margins.crossover, margins.phaseCrossover].filter(
    (frequency) => frequency !== null,
  );
  return {
    value: { ...value, ...margins, delay: loop.delay, filter },
    lines: [
      ...(feedback ? [...designLines(feedback), ''] : []),
      ...alignColumns([...marginRows(margins), ...rows, sampling]),
    ],
    notes: [],
    plots: [
      {
        ...bodePlot('The loop, opened at the pump', loop, telling),
        marks: [
          ...(margins.crossover === null
            ? []
            : [{ x: margins.crossover, label: `PM ${fixed(margins.phaseMargin ?? NaN, 0)}°` }]),
          ...(margins.phaseCrossover === null
            ? []
            : [{ x: margins.phaseCrossover, label: `GM ${significant(margins.gainMargin ?? NaN, 3)}` }]),
        ].sort((a, b) => a.x - b.x),
      },
    ],
  };
}

export function designLoop(name: string, args: LoopArgs, { model, limit }: Desk): Sheet {
  const { rule, q, r, qi } = args;
  if (qi !== undefined && name !== 'lqi')
    throw new InputError('--qi weighs the integral, which only lqi has.');
  const controller = BUILT_IN_CONTROLLERS.filter((each) => each.name === name)[0];
  const design = resolveTarget(parseTarget(args), model, limit, controller.aim);
  const flags = Object.entries({ rule, q: q && splitList(q).join(' '), r, qi }).flatMap(([key, text]) =>
    text === undefined ? [] : `${key}=${text}`,
  );
  const given = parseParams(controller, paramTexts([...(args.param ?? []), ...flags]), design, () => ({}));
  const sheet = loopSheet(
    controller,
    design,
    given,
    args.period === undefined ? undefined : parsePeriod(args.period),
  );
  if (sheet) return sheet;
  throw new Error(`${name} has no loop.`);
}
