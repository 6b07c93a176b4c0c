const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

/**
 * Runs one of the bundles in dist with the V8 code cache that the build left beside it, which Node 20 cannot do
 * by itself. Another version of Node rejects the cache, and only starts a little slower.
 */
module.exports = function load(name) {
  const filename = join(__dirname, '..', 'dist', `${name}.js`);
  if (!existsSync(filename)) {
    console.error(`mtui: it has not been built. In ${join(__dirname, '..')}, run: npm ci`);
    process.exit(1);
  }
  const cachedData = existsSync(`${filename}.cache`) ? readFileSync(`${filename}.cache`) : undefined;
  new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext()(
    require,
    pathToFileURL(filename).href,
  );
};
