import { type Cli, flag, LABEL_OPTIONS, OUT_OPTIONS, text, word, words } from './options.js';
import { toolCommands } from './tool-commands.js';

const ID = word("a run's id, or last");
const WITH_MODEL = flag("add the model's response to the same inputs");

export function runCommands(cli: Cli): void {
  cli.command('runs', 'List, show, import, export and plot runs', (y) =>
    toolCommands(recordCommands(y), 'runs'),
  );
}

function recordCommands(cli: Cli): Cli {
  return cli
    .example('mtui runs export last lab3.csv', '')
    .command(
      ['list', '$0'],
      'List the runs, newest first',
      (y) => y.example('mtui runs list', ''),
      async (args) => (await import('../commands/runs.js')).list(args),
    )
    .command(
      'show <id>',
      "Show a run's facts, chart and events",
      (y) =>
        y
          .positional('id', ID)
          .options({ 'with-model': WITH_MODEL, from: text('where the chart begins'), to: text('and ends') })
          .example('mtui runs show last --to 2min', ''),
      async (args) => (await import('../commands/runs.js')).show(args),
    )
    .command(
      'export <id> <file>',
      "Write a run's data",
      (y) =>
        y
          .positional('id', ID)
          .positional('file', word('.csv, .json or .mat'))
          .option('decimal-comma', OUT_OPTIONS['decimal-comma'])
          .example('mtui runs export last lab3.mat', ''),
      async (args) => (await import('../commands/runs.js')).exportRun(args),
    )
    .command(
      'plot <items..>',
      'Write a figure of one or more runs',
      (y) =>
        y
          .positional('items', words('run ids, then a .svg or .png file'))
          .option('with-model', WITH_MODEL)
          .example('mtui runs plot last figure.png', ''),
      async (args) => (await import('../commands/runs.js')).plot(args),
    )
    .command(
      'repeat <id>',
      'Make a run again from its record',
      (y) =>
        y
          .positional('id', ID)
          .options(OUT_OPTIONS)
          .example('mtui runs repeat last', 'exactly, if it was virtual')
          .example('mtui runs repeat last --rig lab', 'the same settings on a rig'),
      async (args) => (await import('../commands/repeat.js')).repeat(args),
    )
    .command(
      'label <id>',
      'Name a run, or add a note',
      (y) =>
        y.positional('id', ID).options(LABEL_OPTIONS).example('mtui runs label last --name "Task 2"', ''),
      async (args) => (await import('../commands/runs.js')).label(args),
    )
    .command(
      'delete <id>',
      'Delete a run',
      (y) => y.positional('id', ID).example('mtui runs delete last', ''),
      async (args) => (await import('../commands/runs.js')).remove(args),
    );
}
