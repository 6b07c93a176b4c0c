import type { Command } from './command.js';
import { CONTROL_COMMANDS } from './control-commands.js';
import { MODEL_COMMANDS } from './model-commands.js';
import { RIG_COMMANDS } from './rig-commands.js';
import { RUN_COMMANDS } from './run-commands.js';
import { SETUP_COMMANDS } from './setup-commands.js';
import { VIRTUAL } from './shared-flags.js';

/** yargs itself does this one. */
export const COMPLETION: Command = {
  usage: 'completion',
  summary: 'Print a script for shell completion',
  examples: [['completion >> ~/.bashrc']],
};

export const JOBS: Record<string, Command[]> = {
  'Watch and drive the rig': RIG_COMMANDS,
  'Find its model': MODEL_COMMANDS,
  'Design and run controllers': CONTROL_COMMANDS,
  'Take the results': RUN_COMMANDS,
  'Set it up': [...SETUP_COMMANDS, COMPLETION],
};

export const CONSOLE: Command = {
  usage: '$0',
  summary: 'A terminal console for the INTECO Multitank. With no command, it opens the console.',
  takes: ['rig', 'model', ...VIRTUAL, 'python', 'matlab', 'ascii'],
  examples: [
    ['--speed 10', 'the console, on a quicker virtual rig'],
    ['run --help', 'about one command'],
    ['--version'],
  ],
  act: async (args) => (await import('../commands/console.js')).openConsole(args),
};

export const COMMANDS = Object.values(JOBS).flat();
