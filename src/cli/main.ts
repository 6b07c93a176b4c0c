import { finish, reportFailure } from './output.js';
import { runCommandLine } from './parser.js';

// A pipe that its reader closes early, as `head` does, is not an error.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

// Reported on exit, which is after the console has given the screen back.
process.on('uncaughtException', (error) => {
  process.on('exit', () => reportFailure(error));
  finish();
});

void runCommandLine(process.argv.slice(2)).catch(reportFailure).then(finish);
