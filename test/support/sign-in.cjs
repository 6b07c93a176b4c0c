// Preloaded into every Node process that a test starts, however indirectly. See processes.ts.
const { rmSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { join } = process.getBuiltinModule('node:path');
const { isMainThread } = process.getBuiltinModule('node:worker_threads');

if (isMainThread) {
  const entry = join(process.env.MTUI_TEST_PROCESSES, String(process.pid));
  try {
    writeFileSync(entry, '');
  } catch {
    // The list is closed, so the test ended while this process was starting.
    process.exit(1);
  }
  // Elsewhere than on Linux, nothing else tells that an id has gone to another process.
  if (process.platform !== 'linux') process.on('exit', () => rmSync(entry, { force: true }));
}
