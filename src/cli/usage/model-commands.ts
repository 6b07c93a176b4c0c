import { type Cli, FIGURE, SAVE, text, word } from './options.js';
import { toolCommands } from './tool-commands.js';

export function modelCommands(cli: Cli): void {
  cli
    .command(
      'identify <part>',
      'Measure the rig by experiment',
      (y) =>
        y
          .positional('part', {
            choices: ['zero', 'sensors', 'tanks', 'pump', 'valves', 'all'] as const,
            demandOption: true,
          })
          .options({ save: SAVE, out: FIGURE, points: text('ruler readings a tank (default 3)') })
          .example('mtui identify all --save', 'at the rig, with its rulers')
          .example('mtui identify tanks --yes --save', 'from afar'),
      async (args) => (await import('../commands/identify.js')).identify(args),
    )
    .command('fit', 'Fit the model to recorded data', fitCommands)
    .command('calibration', "Show, move or restore the rig's stored model", calibrationCommands);
}

function fitCommands(cli: Cli): Cli {
  return toolCommands(cli, 'fit')
    .example('mtui fit drain last --tank 1', 'from the last run')
    .demandCommand(1, 'Say what to fit: model, drain, pump, valve, sensors or step.');
}

function calibrationCommands(cli: Cli): Cli {
  const file = word(".json for the whole model; .m4 or .mat for the vendor's coefficients");
  return cli
    .example('mtui calibration export rig.json', '')
    .command(
      ['show', '$0'],
      'Show the stored model',
      (y) => y.example('mtui calibration show --json', 'as a model file'),
      async (args) => (await import('../commands/calibration.js')).show(args),
    )
    .command(
      'history',
      'List every stored version',
      (y) => y.example('mtui calibration history', ''),
      async (args) => (await import('../commands/calibration.js')).history(args),
    )
    .command(
      'import <file>',
      'Store a file',
      (y) => y.positional('file', file).example('mtui calibration import TankV2PU_Coeff.m4', ''),
      async (args) => (await import('../commands/calibration.js')).importFile(args),
    )
    .command(
      'export <file>',
      'Write a file',
      (y) => y.positional('file', file).example('mtui calibration export TankV2PU_Coeff.m4', ''),
      async (args) => (await import('../commands/calibration.js')).exportFile(args),
    )
    .command(
      'restore [number]',
      'Go back to an earlier version',
      (y) =>
        y
          .positional('number', { type: 'string', describe: 'default: the one before; 0 is the defaults' })
          .example('mtui calibration restore 3', ''),
      async (args) => (await import('../commands/calibration.js')).restore(args),
    )
    .command(
      'accept <id>',
      'Store what an identification found',
      (y) => y.positional('id', word("its run's id, or last")).example('mtui calibration accept last', ''),
      async (args) => (await import('../commands/calibration.js')).accept(args),
    );
}
