// Makes the docs' tables of random plants: npm run trials [-- WORKERS [FOLDER]]. It takes an hour of one core.
// Each plant's results are kept in FOLDER, and a second run with the same folder makes only those that are missing.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { PLANTS, plantTrials } from './plant-trials.js';
import { report } from './report.js';

const fileOf = (folder, k) => join(folder, `plant-${k}.json`);

async function work(folder, k) {
  const runs = mkdtempSync(join(folder, 'runs-'));
  writeFileSync(
    fileOf(folder, k),
    JSON.stringify(await plantTrials(runs, k), (_, value) => (Number.isNaN(value) ? -1 : value)),
  );
  rmSync(runs, { recursive: true });
  parentPort.postMessage(k);
}

function drain(folder, queue) {
  const worker = new Worker(new URL(import.meta.url), { workerData: folder });
  return new Promise((resolve, reject) => {
    const next = () => (queue.length > 0 ? worker.postMessage(queue.shift()) : resolve(worker.terminate()));
    worker.on('message', next).on('error', reject);
    next();
  });
}

if (isMainThread) {
  const [workers = availableParallelism(), folder = mkdtempSync(join(tmpdir(), 'mtui-trials-'))] =
    process.argv.slice(2);
  mkdirSync(folder, { recursive: true });
  console.log(`The results are kept in ${folder}`);
  const all = Array.from({ length: PLANTS }, (_, k) => k);
  const queue = all.filter((k) => !existsSync(fileOf(folder, k)));
  await Promise.all(Array.from({ length: Number(workers) }, () => drain(folder, queue)));
  await report(all.map((k) => JSON.parse(readFileSync(fileOf(folder, k), 'utf8'))));
} else {
  parentPort.on('message', (k) => work(workerData, k));
}
