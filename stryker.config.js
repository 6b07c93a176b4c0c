// npm run test:mutants. It weakens the trusted core, one change at a time, and expects a test to fail for each.
export default {
  testRunner: 'vitest',
  vitest: { configFile: 'test/mutants.config.js' },
  mutate: [
    'src/engine/{loop,supervisor}/*.ts',
    'src/engine/guard/{watchdog,heartbeat}.ts',
    'src/engine/server/access.ts',
  ],
  ignorePatterns: ['dist', 'docs'],
  reporters: ['clear-text'],
  clearTextReporter: { reportTests: false, logTests: false },
  thresholds: { high: 95, low: 90, break: 90 },
};
