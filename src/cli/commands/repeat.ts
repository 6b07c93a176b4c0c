import { InputError } from '../../base/errors.js';
import { validate } from '../../base/validate.js';
import { simulate } from '../../engine/simulate.js';
import { findHome } from '../../storage/paths.js';
import { activitySpecSchema } from '../../storage/runs/activity-spec.js';
import { RunStore } from '../../storage/runs/run-store.js';
import { storeRun } from '../../storage/runs/run-writer.js';
import type { GlobalArgs, OutArgs } from '../args.js';
import { containUserCode } from '../output.js';
import { parseSpeed } from '../private-rig.js';
import { confirm } from '../prompt.js';
import { prepareOut, printRun, writeOut } from '../results.js';
import { connectTo, rigChoice } from '../rig.js';
import { runToEnd } from './run.js';

/** A simulation or a virtual run is repeated exactly. A real run, or any with `--rig`, is made afresh from its settings. */
export async function repeat(args: GlobalArgs & OutArgs & { id: string }): Promise<void> {
  containUserCode();
  const home = findHome();
  const { record } = new RunStore(home.runs).open(args.id);
  const { id, model, limit, initial, virtual, seed = 0 } = record;
  const spec = validate(activitySpecSchema, record.spec, `Run ${id}`);
  const request = { spec, model, name: record.name, note: `Repeats run ${id}.` };
  await prepareOut(args, args.out);

  if (args.rig === undefined && virtual) {
    const own = {
      plant: virtual.plant,
      speed: parseSpeed(args.speed ?? 'max'),
      seed,
      faults: [],
      paused: true,
      repeat: id,
    };
    return runToEnd(args, await connectTo({ address: { kind: 'sim' }, home, private: own }), request);
  }
  if (spec.kind !== 'control')
    throw new InputError(
      `Only a controller's run can be made again on a rig, and this is "${record.activity}".`,
    );
  if (args.rig === undefined && record.rig === 'model') {
    const run = await simulate({ spec, model, limit, initial, keepSamples: true });
    run.record = await storeRun(home.runs, {
      ...run,
      record: { ...run.record, name: request.name, note: request.note },
    });
    printRun(args, run.record);
    return writeOut(args, () => [run]);
  }
  const choice = await rigChoice(args);
  if (choice.address.kind !== 'sim')
    await confirm(args, `This runs ${record.activity} on the real rig.`, 'Start it?');
  return runToEnd(args, await connectTo(choice), request);
}
