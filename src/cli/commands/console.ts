import { connect } from '../../client/connect.js';
import { detectCharset, detectColours } from '../../os/terminal.js';
import type { GlobalArgs } from '../args.js';
import { warnUnconfirmed } from '../output.js';
import { rigChoice, withStartProgress } from '../rig.js';

export async function openConsole(args: GlobalArgs): Promise<void> {
  if (args.json || !process.stdin.isTTY || !process.stdout.isTTY || process.env.TERM === 'dumb') {
    return (await import('./status.js')).status(args);
  }
  const choice = await rigChoice(args, false);
  // The engine starts on one core while the console loads on the other.
  const [connection, { runConsole }] = await Promise.all([
    withStartProgress(choice, connect(choice, 'console')),
    import('../../tui/run-console.js'),
  ]);
  const { unconfirmed } = await runConsole({
    choice,
    connection,
    modelName: args.model,
    programs: { python: args.python, matlab: args.matlab },
    charset: detectCharset(process.env, args.ascii),
    colours: detectColours(process.env),
  });
  if (unconfirmed) warnUnconfirmed();
}
