// Bundles src into dist. The start-up time of every command depends on what is done here: see docs/architecture.md.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { createJiti } from 'jiti';
import { licencesOf } from './licences.js';

const FONT = 'node_modules/dejavu-fonts-ttf/ttf/DejaVuSans.ttf';

/** Serves `contents(path)` in place of the modules that match, to everyone but the stand-in itself. */
function standIn(name, matches, contents) {
  return {
    name,
    setup(plugin) {
      plugin.onResolve({ filter: /^[^.]/ }, ({ path, namespace }) =>
        namespace !== name && matches(path) ? { path, namespace: name } : undefined,
      );
      plugin.onLoad({ filter: /./, namespace: name }, ({ path }) => ({
        contents: contents(path),
        resolveDir: '.',
      }));
    },
  };
}

/** conf imports these for schemas and migrations, and Ink for React's developer tools. mtui uses none of that. */
const withoutUnused = standIn(
  'unused',
  (path) => /^(ajv|ajv-formats|semver|react-devtools-core|ws)(\/|$)/.test(path),
  () => 'export default {}; export const Ajv2020 = undefined;',
);

/** string-width takes 35 ms to load, and Ink asks it about every cell. Latin text, boxes and braille need no asking. */
const quickStringWidth = standIn(
  'string-width',
  (path) => path === 'string-width',
  () => String.raw`export default (text, options) =>
    /^[ -~\u00b0-\u00b7\u00c0-\u02ff\u2010-\u2027\u2039\u203a\u2190-\u2193\u2212\u2500-\u25cf\u2713\u2717\u2800-\u28ff]*$/.test(text)
      ? text.length
      : require('string-width').default(text, options);`,
);

const quickTokenize = standIn(
  'tokenize',
  (path) => path === '@alcalzone/ansi-tokenize',
  () => readFileSync('scripts/quick-tokenize.js', 'utf8'),
);

/** As imports, Node's own modules would all be loaded at the start, whichever command runs. */
const lazyBuiltins = standIn(
  'builtin',
  isBuiltin,
  (path) => `module.exports = __require_from_node('${path}');`,
);

const common = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
  metafile: true,
};

/** Each becomes one function for bin/load.js to call. A module in it is evaluated only when it is first imported. */
const PROGRAMS = {
  cli: 'src/cli/main.ts',
  engine: 'src/engine/main.ts',
  guard: 'src/engine/guard/main.ts',
  host: 'src/host/main.ts',
  study: 'src/engine/study/main.ts',
  series: 'src/study/series-main.ts',
  'host-watch': 'src/host/watch-main.ts',
  jobs: 'src/host/jobs-main.ts',
  tools: 'src/tools/worker-main.ts',
  workbook: 'src/storage/formats/workbook-main.ts',
};

/** A thread has the V8 flags of the program that starts it. */
const THREADS = ['host-watch', 'jobs'];

const results = await Promise.all([
  build({ ...common, entryPoints: ['src/index.ts'], outfile: 'dist/index.js', plugins: [withoutUnused] }),
  build({
    ...common,
    entryPoints: PROGRAMS,
    outdir: 'dist',
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    plugins: [withoutUnused, quickStringWidth, quickTokenize, lazyBuiltins],
    define: {
      // React's development build is slower, and leaks.
      'process.env.NODE_ENV': '"production"',
      'import.meta.url': '__url',
      'import.meta.resolve': 'undefined',
      // Ink's layout engine would fetch its own WebAssembly from a data URL, and load all of Node's HTTP client for it.
      fetch: 'undefined',
    },
    banner: { js: "(function (__require_from_node, __url) { 'use strict';" },
    footer: { js: '})' },
  }),
]);

// Node reads ASCII faster than UTF-8. esbuild escapes other characters in strings, but not in regular expressions.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
for (const name of Object.keys(PROGRAMS)) {
  const bundle = resolve('dist', `${name}.js`);
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
}

copyFileSync(FONT, 'dist/DejaVuSans.ttf');
writeFileSync(
  'dist/licences.txt',
  licencesOf([FONT, ...results.flatMap(({ metafile }) => Object.keys(metafile.inputs))]),
);

// V8 would take the cache of an older bundle, if that had the same length.
for (const name of readdirSync('dist')) if (name.endsWith('.cache')) rmSync(resolve('dist', name));
const writeCaches = (flags, names) =>
  execFileSync(process.execPath, [...flags, 'scripts/write-caches.js', ...names], { stdio: 'inherit' });
const { NODE_FLAGS } = await createJiti(import.meta.url).import('../src/os/node-flags.ts');
writeCaches(
  [],
  Object.keys(PROGRAMS).filter((name) => !NODE_FLAGS[name]),
);
for (const [name, flags] of Object.entries(NODE_FLAGS)) writeCaches(flags, [name, ...THREADS]);
