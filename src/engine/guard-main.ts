// The guard process. It hears the engine's heartbeat on stdin, and acts when that stops.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Device, stopDevice } from './device.js';
import { BEAT } from './guard.js';
import { readLines } from './lines.js';

/** With the beat's interval and the stop itself, this stays under the promised second. */
const LIVE_PATIENCE_MS = 700;
/** With the outputs off, a pause harms nothing, and loading a controller can take seconds. */
const OFF_PATIENCE_MS = 12_000;

process.title = 'mtui guard';

const engine = process.ppid;
let device: Device | null | undefined;
let timer: NodeJS.Timeout | undefined;
let acting = false;

async function act(reason: 'hung' | 'died'): Promise<void> {
  if (acting) return;
  acting = true;
  // First, so that an engine which wakes again cannot undo the stop. A dead engine is no longer the parent.
  if (reason === 'hung' && process.ppid === engine) process.kill(engine, 'SIGKILL');
  await sleep(5);
  try {
    if (device) await stopDevice(device);
    console.error(`${new Date().toISOString()} The engine ${reason}. The guard zeroed the outputs.`);
  } finally {
    setImmediate(() => process.exit());
  }
}

function expectBeat(patience: number): void {
  clearTimeout(timer);
  // If it was this process that stood still, beats are waiting to be read. They get their turn first.
  const waiting = setTimeout(() => setImmediate(() => void (timer === waiting && act('hung'))), patience);
  timer = waiting;
}

expectBeat(OFF_PATIENCE_MS);
readLines(process.stdin, (line) => {
  if (line === BEAT.done) process.exit();
  if (device === undefined) {
    device = JSON.parse(line) as Device | null;
    process.stdout.write('ready\n');
  }
  expectBeat(line === BEAT.live ? LIVE_PATIENCE_MS : OFF_PATIENCE_MS);
});
process.stdin.on('close', () => void act('died'));
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
// It ends with its engine and not before, whoever asks politely.
for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
