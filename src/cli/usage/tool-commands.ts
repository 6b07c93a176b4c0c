import { TOOLS } from '../../desk/catalogue.js';
import { type Cli, FIGURE, optionsOf, SAVE, words } from './options.js';

/** Every tool whose command begins with `family`, such as `fit`. */
export function toolCommands(cli: Cli, family: string): Cli {
  for (const { command, summary, files, options, stores, draws, examples } of TOOLS) {
    const [first, name] = command.split(' ');
    if (first !== family) continue;
    cli.command(
      files ? `${name} <files..>` : name,
      summary,
      (y) => {
        if (files) y.positional('files', words(files));
        for (const [rest, purpose] of examples) y.example(`mtui ${command} ${rest}`, purpose);
        return y.options({
          ...optionsOf(options),
          ...(draws && { out: FIGURE }),
          ...(stores && { save: SAVE }),
        });
      },
      async (args) =>
        (await import('../commands/tool.js')).tool(
          command,
          args as Parameters<typeof import('../commands/tool.js').tool>[1],
        ),
    );
  }
  return cli;
}
