import { InputError } from '../../../base/errors.js';
import type { Finding } from '../../../lab/fit/finding.js';
import type { Model, ModelPart } from '../../../sim/model.js';
import { calibrationStore } from '../../belief.js';
import { findingLines, findingSummaries } from '../../../report/results.js';
import { notifyEngine } from '../../notify.js';
import { print, say } from '../../output.js';
import type { FitArgs } from './source.js';

/** Reports a fit, and with `--save` stores it, unless it is poor. */
export async function conclude(
  args: FitArgs,
  values: object,
  findings: Finding[],
  model: Model,
  parts: ModelPart[],
): Promise<void> {
  if (args.save && args.model !== undefined) {
    throw new InputError(
      "--save stores into the rig's own model, so it cannot go with --model. First: mtui calibration import FILE",
    );
  }
  const isPoor = findings.some(({ quality }) => quality === 'poor');
  print(args, { ...values, findings: findingSummaries(findings) }, () => findingLines(findings));
  if (isPoor) process.exitCode = 1;
  if (!args.save) return;
  if (isPoor) {
    say('A poor fit is not stored.');
    return;
  }
  (await calibrationStore(args)).saveParts(model, parts, `fit to ${args.files.join(', ')}`);
  await notifyEngine(args);
  say('Stored. To go back: mtui calibration restore');
}
