// Writes the V8 code caches of the named bundles. They fit a Node that has the same flags as this one.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Script } from 'node:vm';
import cacheFile from '../bin/cache-file.js';

for (const name of process.argv.slice(2)) {
  const filename = resolve('dist', `${name}.js`);
  const script = new Script(readFileSync(filename, 'latin1'), { filename });
  writeFileSync(cacheFile(filename), script.createCachedData());
}
