import { rm } from 'node:fs/promises';
import { build } from 'esbuild';

/** Loaded from node_modules at run time: they are native, or find their own files by path. */
const EXTERNAL = ['koffi', 'blessed', 'blessed-contrib', 'jiti', '@resvg/resvg-js'];

/** Imported by conf and Ink for features that mtui does not use. Leaving them out saves most of the start-up time. */
const UNUSED = /^(ajv|ajv-formats|semver|react-devtools-core|ws)(\/|$)/;

const leaveOutUnused = {
  name: 'leave-out-unused',
  setup(plugin) {
    plugin.onResolve({ filter: UNUSED }, ({ path }) => ({ path, namespace: 'unused' }));
    plugin.onLoad({ filter: /./, namespace: 'unused' }, () => ({
      contents: 'export default {}; export const Ajv2020 = undefined;',
    }));
  },
};

// Declarations are written to dist/types by tsc, and stay.
await Promise.all(['chunks'].map((folder) => rm(`dist/${folder}`, { recursive: true, force: true })));
await build({
  entryPoints: {
    cli: 'src/cli/main.ts',
    engine: 'src/engine/engine-main.ts',
    guard: 'src/engine/guard-main.ts',
    index: 'src/index.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  external: EXTERNAL,
  plugins: [leaveOutUnused],
  // React's development build is slower, and leaks.
  define: { 'process.env.NODE_ENV': '"production"' },
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
