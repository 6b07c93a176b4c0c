import { READER_OPTIONS } from '../../desk/options.js';
import {
  type Cli,
  optionsOf,
  flag,
  LABEL_OPTIONS,
  list,
  OUT_OPTIONS,
  TARGET_OPTIONS,
  text,
  word,
  words,
} from './options.js';

const CONTROLLER =
  'open, relay, pid, lqr, lqi, fuzzy, valves, time-optimal, mpc, or a .ts, .js, .mjs or .fis file';

const PARAM = list('name=value; "mtui controllers" lists them');
const INITIAL = list('the first levels (default empty)');
const EXPERIMENT_OPTIONS = {
  ...TARGET_OPTIONS,
  param: PARAM,
  duration: text('how long (default 600 s)'),
  decimation: text('record every Nth tick (default 10)'),
  ...OUT_OPTIONS,
  ...optionsOf(READER_OPTIONS),
};

export function controlCommands(cli: Cli): void {
  cli
    .command(
      'run <controller>',
      'Run a controller on the rig',
      (y) =>
        y
          .positional('controller', word(CONTROLLER))
          .options({ ...EXPERIMENT_OPTIONS, ...LABEL_OPTIONS, detach: flag('leave it running by itself') })
          .example('mtui run lqr --out lqr.csv', "the manual's experiment")
          .example('mtui run pid --setpoint 12cm --tank 1', 'hold the upper tank'),
      async (args) => (await import('../commands/run.js')).run(args),
    )
    .command(
      'tune',
      "Change a detached run's setpoint or parameters",
      (y) => y.options({ ...TARGET_OPTIONS, param: PARAM }).example('mtui tune --setpoint 10cm', ''),
      async (args) => (await import('../commands/run.js')).tune(args),
    )
    .command(
      'sim <controller>',
      'Simulate a controller on the model alone',
      (y) =>
        y
          .positional('controller', word(CONTROLLER))
          .options({
            ...EXPERIMENT_OPTIONS,
            initial: INITIAL,
            save: flag('keep it as a run'),
            ...LABEL_OPTIONS,
          })
          .example('mtui sim mpc --out mpc.png', ''),
      async (args) => (await import('../commands/sim.js')).sim(args),
    )
    .command(
      'compare <controllers..>',
      'Simulate several, side by side',
      (y) =>
        y
          .positional('controllers', words(CONTROLLER))
          .options({ ...EXPERIMENT_OPTIONS, initial: INITIAL })
          .example('mtui compare lqr mpc my.ts', '')
          .example('mtui compare lqr lqi --param lqr.r=1e6', 'a parameter for one of them'),
      async (args) => (await import('../commands/sim.js')).compare(args),
    )
    .command(
      'design <controller>',
      'Show equilibrium, A, B, K and poles',
      (y) =>
        y
          .positional('controller', { choices: ['lqr', 'lqi'] as const, demandOption: true })
          .options({
            ...TARGET_OPTIONS,
            q: list('weight of the levels: one, or one a tank'),
            r: text('weight of the flow'),
            qi: text('lqi: weight of the integral'),
          })
          .example('mtui design lqr --q 1 1 10 --r 1e7', ''),
      async (args) => (await import('../commands/design.js')).design(args),
    )
    .command(
      'controllers [controller]',
      'List controllers and their parameters',
      (y) =>
        y
          .positional('controller', { type: 'string', describe: 'only this one, or a file' })
          .example('mtui controllers pid', ''),
      async (args) => (await import('../commands/controllers.js')).controllers(args),
    )
    .command(
      'new <what> <file>',
      'Write a controller to start from',
      (y) =>
        y
          .positional('what', { choices: ['controller'] as const })
          .positional('file', word('.ts, .js, .mjs or .fis'))
          .example('mtui new controller my.ts', ''),
      async (args) => (await import('../commands/controllers.js')).newController(args),
    )
    .command('fis', 'Evaluate or export a fuzzy system', fisCommands);
}

function fisCommands(cli: Cli): Cli {
  return cli
    .command(
      'eval <file>',
      'Evaluate a fuzzy system',
      (y) =>
        y
          .positional('file', word("in MATLAB's .fis format"))
          .options({
            input: list('a value for each input'),
            table: text('a table whose first columns are the inputs'),
            variable: list(READER_OPTIONS.variable.describe),
          })
          .example('mtui fis eval my.fis --input 0.1 0 -0.05', ''),
      async (args) => (await import('../commands/fis.js')).fisEval(args),
    )
    .command(
      'export <file>',
      "Write the manual's fuzzy system, to edit",
      (y) => y.positional('file', word('ending in .fis')).example('mtui fis export my.fis', ''),
      async (args) => (await import('../commands/fis.js')).fisExport(args),
    )
    .example('mtui fis export my.fis', 'then: mtui sim my.fis')
    .demandCommand(1, 'Say which: eval or export.');
}
