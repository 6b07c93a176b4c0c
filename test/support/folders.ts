import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { trackProcesses } from './processes.js';
import { until } from './program.js';

/** Those of the test that is running. */
const folders = [];

const isWriting = () => process.getActiveResourcesInfo().some((name) => name.startsWith('FSReq'));

/** A folder that is removed when the test ends, once no process and no rig in this one can still write to it. */
export function tempFolder() {
  if (folders.length === 0) {
    const endProcesses = trackProcesses();
    onTestFinished(async () => {
      const finished = folders.splice(0);
      await endProcesses();
      await until(() => !isWriting());
      for (const folder of finished) rmSync(folder, { recursive: true, force: true });
    });
  }
  folders.push(mkdtempSync(join(tmpdir(), 'mtui-test-')));
  return folders.at(-1);
}

export function tempFile(name, content) {
  const path = join(tempFolder(), name);
  writeFileSync(
    path,
    typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
  );
  return path;
}
