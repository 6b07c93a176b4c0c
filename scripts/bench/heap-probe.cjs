// Preloaded into the real console and engine. It logs the heap after a full collection, and makes the console
// ask for each frame as soon as the last is drawn, instead of five times a second.
const fs = process.getBuiltinModule('node:fs');
const isConsole = process.argv[1].endsWith('mtui.js');
let frames = 0;

if (isConsole) {
  const { write } = fs;
  fs.write = (...args) => (frames++, write(...args));
  const usual = setTimeout;
  globalThis.setTimeout = (work, delay, ...rest) =>
    usual(work, delay > 150 && delay <= 200 ? 0 : delay, ...rest);
}

setInterval(() => {
  globalThis.gc();
  const line = {
    program: process.argv[1].split('/').at(-1),
    frames,
    heap: process.memoryUsage().heapUsed / 2 ** 20,
  };
  fs.appendFileSync(process.env.HEAP_LOG, `${JSON.stringify(line)}\n`);
}, 5000).unref();
