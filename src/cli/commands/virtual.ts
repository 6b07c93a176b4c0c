import { InputError } from '../../base/errors.js';
import { percent } from '../../base/format.js';
import { parseQuantity, splitList } from '../../base/units.js';
import type { GlobalArgs } from '../args.js';
import { print } from '../output.js';
import { parseSpeed } from '../private-rig.js';
import { openRig } from '../rig.js';

const POSITIONS: Partial<Record<string, string>> = { open: '1', shut: '0', closed: '0' };

export async function virtualSpeed(args: GlobalArgs & { factor: string }): Promise<void> {
  const speed = parseSpeed(args.factor);
  await (await openRig(args)).client.ask('speed', { speed });
  print(args, { speed }, () => [`The virtual rig's speed is ${speed}.`]);
}

export async function virtualHandValves(args: GlobalArgs & { positions: string[] }): Promise<void> {
  const open = splitList(args.positions).map((text) =>
    parseQuantity(POSITIONS[text.toLowerCase()] ?? text, 'duty', 'A hand valve'),
  );
  const { client, description } = await openRig(args);
  const count = description.calibration.model.tanks.length;
  if (open.length !== count)
    throw new InputError(`Give open, shut or a share such as 50% for each of the ${count} hand valves.`);
  await client.ask('intervene', { intervention: { kind: 'hand-valves', open } });
  print(args, { handValves: open }, () => [`The hand valves are ${open.map(percent).join(', ')} open.`]);
}
