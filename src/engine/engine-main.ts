// The engine process. It reads its launch from stdin, and says on stdout whether it started.
import { text } from 'node:stream/consumers';
import { messageOf, MtuiError } from '../base/errors.js';
import { tryLock } from '../base/file-lock.js';
import { Engine } from './engine.js';
import { claimUserFolder, placesOf } from './places.js';
import type { Launch, LaunchResult } from './protocol.js';

async function start(launch: Launch): Promise<LaunchResult> {
  const places = placesOf(launch.identity);
  claimUserFolder();
  const lock = launch.private ? undefined : tryLock(places.lock);
  if (lock === undefined && !launch.private) return { status: 'taken' };
  const engine = await Engine.start(launch, places, lock);
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) {
    process.on(signal, () =>
      engine.end({ farewell: 'shutdown', text: `The engine was ended by ${signal}.` }),
    );
  }
  // If it was the loop itself that threw, the heartbeat has stopped with it, and the guard takes over.
  process.on('uncaughtException', (error) => {
    console.error(error);
    engine.trip(error);
  });
  return { status: 'ready' };
}

process.title = 'mtui engine';
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
// What a user's controller prints goes to the engine's log, with everything else.
console.log = console.info = console.error;

void text(process.stdin)
  .then((launch) => start(JSON.parse(launch) as Launch))
  .catch((error: unknown): LaunchResult => {
    if (!(error instanceof MtuiError)) console.error(error);
    return {
      status: 'failed',
      message: messageOf(error),
      exitCode: error instanceof MtuiError ? error.exitCode : 3,
    };
  })
  .then((result) =>
    process.stdout.write(`${JSON.stringify(result)}\n`, () => result.status !== 'ready' && process.exit()),
  );
