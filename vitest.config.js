import { defineConfig } from 'vitest/config';

// Generous limits: they only end a test that hangs. Speed is for `npm run bench`.
const limits = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: { name: 'main', include: ['test/**/*.test.{ts,tsx}'], exclude: ['test/interop/**'], ...limits },
      },
      { test: { name: 'interop', include: ['test/interop/**/*.test.ts'], ...limits } },
    ],
  },
});
