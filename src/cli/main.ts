import { MtuiError } from '../base/errors.js';
import { say } from './output.js';
import { createParser } from './parser.js';

// A reader that has gone, such as `head`, is no failure of ours.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

function report(error: unknown): void {
  if (error instanceof MtuiError) say(`mtui: ${error.message}`);
  else console.error('mtui: an unexpected error. Please report it with what follows.\n', error);
  process.exitCode = error instanceof MtuiError ? error.exitCode : 1;
}

async function main(): Promise<void> {
  await createParser(process.argv.slice(2)).parseAsync();
}

// Neither the engine's socket nor a timer in a user's controller may keep a finished command alive.
void main()
  .catch(report)
  .then(() => process.stdout.write('', () => process.stderr.write('', () => process.exit())));
