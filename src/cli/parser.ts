import yargs from 'yargs';
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { forYargs } from './argv.js';
import { complete } from './completion.js';
import { controlCommands } from './usage/control-commands.js';
import { modelCommands } from './usage/model-commands.js';
import { type Cli, GLOBAL_OPTIONS, ROUTE_OPTIONS, VIRTUAL_OPTIONS } from './usage/options.js';
import { everydayCommands, setupCommands } from './usage/rig-commands.js';
import { runCommands } from './usage/run-commands.js';

/** Before every command yargs lays out its help, to show if it fails. mtui never shows that, and it takes 8 ms. */
function skipHelpCache(cli: Cli): void {
  const internals = cli as unknown as { getInternalMethods(): { getUsageInstance(): object } };
  Object.assign(internals.getInternalMethods().getUsageInstance(), { cacheHelpMessage: () => undefined });
}

/** Each command's code is loaded only when it runs. */
export function createParser(argv: string[]): Cli {
  const cli: Cli = yargs(forYargs(argv))
    .scriptName('mtui')
    .detectLocale(false)
    .parserConfiguration({
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'dot-notation': false,
      'greedy-arrays': false,
    })
    .options({ ...GLOBAL_OPTIONS, ...VIRTUAL_OPTIONS, ...ROUTE_OPTIONS });

  skipHelpCache(cli);
  cli.command(
    '$0',
    'Open the console',
    (y) =>
      y
        .example('mtui', 'the console')
        .example('mtui --speed 10', 'on a quicker virtual rig')
        .example('mtui run --help', 'about one command'),
    async (args) => (await import('./commands/console.js')).openConsole(args),
  );
  for (const register of [everydayCommands, controlCommands, modelCommands, runCommands, setupCommands])
    register(cli);

  const commandHelp = ['mtui', ...argv.slice(0, 1).filter((word) => /^[a-z]+$/.test(word)), '--help'].join(
    ' ',
  );
  return cli
    .completion('completion', 'Print a script for shell completion', complete)
    .version(VERSION)
    .alias('h', 'help')
    .group([...Object.keys(GLOBAL_OPTIONS), 'help', 'version'], 'Everywhere:')
    .group(Object.keys(VIRTUAL_OPTIONS), 'For a fresh, private virtual rig:')
    .group(Object.keys(ROUTE_OPTIONS), 'For a real rig; "rigs add" saves these too:')
    .wrap(Math.min(100, (process.stdout.isTTY && process.stdout.columns) || 100))
    .strict()
    .fail((message: string | null, error: Error | undefined) => {
      if (error && error.name !== 'YError') throw error;
      const cause = (message ?? error?.message ?? '')
        .replace(/^Not enough non-option.*/, 'That command needs more after it')
        .replace(/\s+/g, ' ')
        .replace(/\.?$/, '.');
      const isUnknownCommand = cause.startsWith('Unknown argument') && cause.includes(`: ${argv[0]}`);
      throw new InputError(
        `${cause} For what is allowed, see: ${isUnknownCommand ? 'mtui --help' : commandHelp}`,
      );
    });
}
