// A thread of the host process. It does what the host's own thread cannot while a user's code holds it.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { isStillParent, killWithChildren, wakeWhenOrphaned } from '../os/processes.js';
import { CHANNEL_FD, MEMORY_LIMIT, toLine } from './host-protocol.js';
import { removeScratch } from './scratch.js';

const CHECK_MS = 100;
const { parent, scratch } = workerData as { parent: number; scratch: string };

wakeWhenOrphaned();
setInterval(() => {
  const isTooLarge = process.memoryUsage.rss() > MEMORY_LIMIT;
  if (!isTooLarge && isStillParent(parent)) return;
  try {
    const fatal = `it took more than ${MEMORY_LIMIT / 2 ** 30} GB of memory. Look for a list that only grows.`;
    if (isTooLarge) writeSync(CHANNEL_FD, toLine({ fatal }));
  } finally {
    removeScratch(scratch);
    killWithChildren(process.pid);
  }
}, CHECK_MS);
