const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');
const cacheFile = require('./cache-file.js');

function readCache(bundle) {
  try {
    return readFileSync(cacheFile(bundle));
  } catch {
    // Another Node built it, or this one was replaced while it ran. That only costs a slower start.
    return undefined;
  }
}

/** Runs one of the bundles in dist with the V8 code cache that the build left beside it, which Node 20 cannot do by itself. */
module.exports = function load(name) {
  const filename = join(__dirname, '..', 'dist', `${name}.js`);
  if (!existsSync(filename)) {
    console.error(`mtui: it has not been built. In ${join(__dirname, '..')}, run: npm ci`);
    process.exit(1);
  }
  const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData: readCache(filename) });
  script.runInThisContext()(require, pathToFileURL(filename).href);
};
