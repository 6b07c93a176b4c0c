import { InputError } from '../../base/errors.js';
import { runToolApart } from '../../desk/apart.js';
import { useTool } from '../../desk/catalogue.js';
import { saveFigure } from '../../report/save-run.js';
import { findHome } from '../../storage/paths.js';
import type { GlobalArgs } from '../args.js';
import { beliefFor, calibrationStore } from '../belief.js';
import { notifyEngine } from '../notify.js';
import { asking } from '../ambiguity.js';
import { print, say } from '../output.js';
import { prepareFigure } from '../results.js';

/** Reports what a tool finds, and with `--save` stores it, unless it is poor. */
export async function tool(
  command: string,
  args: GlobalArgs & { files?: string[]; save?: boolean; out?: string },
): Promise<void> {
  const { save, out, files = [] } = args;
  const isChosen = args.model !== undefined;
  if (save && isChosen) {
    throw new InputError(
      "--save stores into the rig's own model, so it cannot go with --model. First: mtui calibration import FILE",
    );
  }
  await prepareFigure(args, out);
  const desk = { ...(await beliefFor(args)), isChosen, runsFolder: findHome().runs };
  const { value, lines, notes, plots, isPoor, isImplausible, change } = await asking(args, (all) =>
    // Reading and fitting never yield, so on this thread they would keep Ctrl+C from being heard.
    files.length > 0 ? runToolApart({ command, args: all, desk }) : useTool(command, all, desk),
  );
  if (save && change && 'refusal' in change) throw new InputError(change.refusal);
  notes.forEach(say);
  print(args, value, () => lines);
  if (isPoor || (isImplausible && !(save && args.force))) process.exitCode = 1;
  if (out !== undefined) {
    await saveFigure({ title: [command, ...files].join(' '), subtitle: notes.at(0), plots }, out);
    say(`Wrote ${out}`);
  }
  if (!save || !change || 'refusal' in change) return;
  if (isPoor) {
    say('A poor fit is not stored.');
    return;
  }
  (await calibrationStore(args)).saveParts(change.model, change.parts, change.method, change.alongWith);
  await notifyEngine(args);
  say('Stored. To go back: mtui calibration restore');
}
