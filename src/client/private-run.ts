import { MtuiError } from '../base/errors.js';
import type { PrivateRig } from '../protocol/messages.js';
import type { RequestOf } from '../protocol/requests.js';
import type { Home } from '../storage/paths.js';
import type { RunData } from '../storage/runs/record.js';
import { RunStore } from '../storage/runs/run-store.js';
import { connect } from './connect.js';

/** One run on a virtual rig of its own, to its end. */
export async function runPrivately(
  home: Home,
  rig: PrivateRig,
  request: Omit<RequestOf<'start'>, 'op'>,
): Promise<RunData> {
  const { client } = await connect({ address: { kind: 'sim' }, home, private: rig }, 'command');
  try {
    const { number, problem } = await client.ask('start', request);
    if (problem) throw new MtuiError(problem);
    return new RunStore(home.runs).open((await client.ask('result', { number })).id);
  } finally {
    client.close();
  }
}
