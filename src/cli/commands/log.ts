import { localTime } from '../../base/format.js';
import { printable } from '../../base/text.js';
import type { GlobalArgs } from '../args.js';
import { print } from '../output.js';
import { openRig } from '../rig.js';

export async function log(args: GlobalArgs): Promise<void> {
  const { client } = await openRig(args);
  const { entries } = (await client.ask('watch', { scope: Number.MAX_SAFE_INTEGER, log: 0 })).log;
  print(args, entries, () =>
    entries.length === 0
      ? ['Nothing has happened since the engine began. Each run keeps its own events: mtui runs show last']
      : entries.map(({ at, text }) => `${localTime(at)}  ${printable(text)}`),
  );
}
