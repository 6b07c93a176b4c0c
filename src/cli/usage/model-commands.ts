import { type Cli, flag, list, text, word, words } from './options.js';

const SAVE = flag("store the result as the rig's model");
const FILES = words('text tables, MAT-files or run ids');
const UNIT = text('of the levels (m, cm, mm), or of the flows in a table');
const TANK = text('which tank, from 1 at the top');
const RECORD_OPTIONS = {
  unit: UNIT,
  'time-unit': text('s, ms or min'),
  column: text("the level's column, by name or position"),
  'time-column': text("the time's column, by name or position"),
  variable: text('the variables to take from a MAT-file'),
  save: SAVE,
};
const CURVE_OPTIONS = {
  duty: list('the duty of each file'),
  'hand-valve': { ...text('during the records'), choices: ['open', 'shut'] },
  ...RECORD_OPTIONS,
};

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
          .options({ save: SAVE, points: text('ruler readings a tank (default 3)') })
          .example('mtui identify all --save', 'at the rig, with its rulers')
          .example('mtui identify tanks --yes --save', 'from afar'),
      async (args) => (await import('../commands/identify.js')).identify(args),
    )
    .command('fit', 'Fit the model to recorded data', fitCommands)
    .command('calibration', "Show, move or restore the rig's stored model", calibrationCommands);
}

function fitCommands(cli: Cli): Cli {
  return cli
    .command(
      'sensors <files..>',
      'Gain and bias, from levels and frequencies',
      (y) =>
        y
          .positional('files', words('the level, then a frequency a sensor'))
          .options({ unit: UNIT, variable: RECORD_OPTIONS.variable, save: SAVE })
          .example('mtui fit sensors ruler.csv --save', ''),
      async (args) => (await import('../commands/fit/sensors.js')).fitSensors(args),
    )
    .command(
      'drain <files..>',
      'C and alpha, from drains of one tank',
      (y) =>
        y
          .positional('files', FILES)
          .options({ tank: TANK, weights: list('the weight of each file'), ...RECORD_OPTIONS })
          .example('mtui fit drain h2.mat --tank 2 --unit cm', ''),
      async (args) => (await import('../commands/fit/drain.js')).fitDrain(args),
    )
    .command(
      'pump <files..>',
      'The flow curve, from fills or a table',
      (y) =>
        y
          .positional('files', FILES)
          .options(CURVE_OPTIONS)
          .example('mtui fit pump a.csv b.csv --duty 40% 80%', 'two fills')
          .example('mtui fit pump flows.csv', 'a table of duty and flow'),
      async (args) => (await import('../commands/fit/curves.js')).fitPump(args),
    )
    .command(
      'valve <files..>',
      "A valve's curve, from drains or a table",
      (y) =>
        y
          .positional('files', FILES)
          .options({
            tank: TANK,
            level: text('at which the flows in a table were measured'),
            ...CURVE_OPTIONS,
          })
          .example('mtui fit valve a.mat b.mat --tank 1 --duty 0.7 1', ''),
      async (args) => (await import('../commands/fit/curves.js')).fitValve(args),
    )
    .example('mtui fit drain last --tank 1', 'from the last run')
    .demandCommand(1, 'Say what to fit: sensors, drain, pump or valve.');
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
