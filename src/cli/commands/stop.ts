import { findEngine } from '../../engine/connect.js';
import { userName } from '../../engine/user.js';
import type { GlobalArgs } from '../args.js';
import { print } from '../output.js';
import { connectTo, openRig, rigChoice } from '../rig.js';

/** Asks a running engine at once. With none, the rig gets a new one, whose first act is to zero the outputs. */
async function halt(args: GlobalArgs, op: 'stop' | 'shutdown'): Promise<void> {
  const choice = await rigChoice(args);
  const user = userName();
  let client = await findEngine(choice);
  const wasAsked = await client?.ask(op, { user }).then(
    () => true,
    () => false,
  );
  if (!wasAsked) {
    ({ client } = await connectTo(choice));
    await client.ask(op, { user });
  }
  if (op === 'shutdown') await client?.closed;
}

export async function stop(args: GlobalArgs): Promise<void> {
  await halt(args, 'stop');
  print(args, { stopped: true }, () => ['Stopped. All outputs are at zero.']);
}

export async function shutdown(args: GlobalArgs): Promise<void> {
  await halt(args, 'shutdown');
  print(args, { stopped: true }, () => ['All outputs are at zero, and the engine has ended.']);
}

export async function reset(args: GlobalArgs): Promise<void> {
  const { client } = await openRig(args);
  const { fault } = await client.ask('status');
  await client.ask('reset');
  const { overfull } = await client.ask('status');
  print(args, { cleared: fault }, () => [
    fault ? 'The fault is cleared.' : 'There was no fault.',
    ...(overfull ? ['A tank is still overfull. The pump stays off until the valves have drained it.'] : []),
  ]);
}
