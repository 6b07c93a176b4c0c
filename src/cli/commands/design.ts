import { parseQuantity, splitList } from '../../base/units.js';
import { lqiWeights } from '../../ctrl/controllers/lqi.js';
import { MANUAL_WEIGHTS } from '../../ctrl/controllers/lqr.js';
import { designStateFeedback, type Weights } from '../../ctrl/design/state-feedback.js';
import { resolveTarget } from '../../ctrl/target.js';
import { InputError } from '../../base/errors.js';
import { designLines } from '../../report/tables.js';
import type { GlobalArgs, TargetArgs } from '../args.js';
import { beliefFor } from '../belief.js';
import { parseTarget } from '../experiment.js';
import { print } from '../output.js';

export async function design(
  args: GlobalArgs & TargetArgs & { controller: string; q?: string[]; r?: string; qi?: string },
): Promise<void> {
  if (args.qi !== undefined && args.controller !== 'lqi')
    throw new InputError('--qi weighs the integral, which only lqi has.');
  const { model, limit } = await beliefFor(args);
  const target = resolveTarget(parseTarget(args), model, limit);
  const defaults: Weights = args.controller === 'lqi' ? lqiWeights(target) : MANUAL_WEIGHTS;
  const result = designStateFeedback(target, {
    q: args.q ? splitList(args.q).map((text) => parseQuantity(text, 'number', '--q')) : defaults.q,
    r: args.r === undefined ? defaults.r : parseQuantity(args.r, 'number', '--r'),
    qi: args.qi === undefined ? defaults.qi : parseQuantity(args.qi, 'number', '--qi'),
  });
  print(args, result, () => designLines(result));
}
