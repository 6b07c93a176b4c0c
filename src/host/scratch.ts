import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// A folder that a host may make. It is killed and cannot tidy up, so whoever kills it does.

export function newScratch(): string {
  return join(tmpdir(), `mtui-host-${randomUUID()}`);
}

export function removeScratch(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Windows keeps a folder while a process has a file open in it. It is only a temporary one.
  }
}
