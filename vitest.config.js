import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { NODE_FLAGS } from './src/os/node-flags.js';
import { nativeSources } from './test/support/native-sources.js';

// Generous limits: they only end a test that hangs. Speed is for `npm run bench`.
const limits = { testTimeout: 400_000, hookTimeout: 400_000 };

/** These start no mtui process and no long experiment, and so need no build. `npm test` runs them in `main` and `mocking`. */
const QUICK = [
  'test/{base,sim,matlab}/*.test.ts',
  'test/engine/{loop,supervisor,rig,server}/*.test.ts',
  'test/engine/guard/watchdog.test.ts',
  'test/hw/{contract,udp,virtual-board}.test.ts',
  'test/ctrl/{riccati,sampled-loop}.test.ts',
  'test/host/find-interpreter.test.ts',
  'test/storage/{rig-queue,runs,tables}.test.ts',
];
/**
 * Many tests simulate, as a study does. V8 needs seconds to compile a tick well, so one process runs many test files,
 * and each test must undo what it changes in the process.
 */
const SHARED_PROCESS = {
  execArgv: [...NODE_FLAGS.study, '--min-semi-space-size=64', '--max-semi-space-size=64'],
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
};
/** These mock a module, so Vitest must load the sources for them. */
const MOCKING = ['test/ctrl/sampled-loop.test.ts', 'test/host/find-interpreter.test.ts'];
/** These need programs besides Node. docs/architecture.md says which. */
const APART = ['interop', 'windows', 'nodes'];
/** These send Unix signals, read /proc, or use file permissions, links or a shell. */
const LINUX_ONLY = [
  'test/engine/guard/processes.test.ts',
  'test/engine/server/sockets.test.ts',
  'test/{cli,storage}/lab.test.ts',
  'test/{cli/queue,cli/stop,cli/start,host/host,storage/bad-home,study/fast-run,tui/console}.test.ts',
  'test/host/find-interpreter.test.ts',
];

// Node reads these certificates at every start, which takes longer than most commands. No test uses TLS.
delete process.env.NODE_EXTRA_CA_CERTS;

function project(name, include, exclude = [], more = {}) {
  const unfit = process.platform === 'linux' ? [] : LINUX_ONLY;
  const setupFiles = ['test/support/scratch-lab.ts'];
  return { test: { name, include, exclude: [...exclude, ...unfit], setupFiles, ...limits, ...more } };
}

export default defineConfig({
  test: {
    // Most tests wait for other processes, so even two cores have room for four at once.
    maxWorkers: Math.max(4, availableParallelism()),
    projects: [
      project('quick', QUICK),
      project('mocking', MOCKING),
      {
        ...project('main', ['test/**/*.test.{ts,tsx}'], [...MOCKING, `test/{${APART}}/**`], SHARED_PROCESS),
        plugins: [nativeSources()],
      },
      ...APART.map((name) => project(name, [`test/${name}/*.test.ts`])),
    ],
  },
});
