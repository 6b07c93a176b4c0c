import { expect, test } from 'vitest';
import { InterpreterProcess } from '../../src/host/foreign/interpreter-process.js';
import { systemClock } from '../../src/os/clock.js';

// It calls back with a wrong key and then with the right one. Whichever is sent the request replies with its name.
const CALLS_TWICE = `
  const { MTUI_PORT, MTUI_KEY } = process.env;
  const call = (name, key) => {
    const socket = require('net').connect(Number(MTUI_PORT), '127.0.0.1');
    socket.write(key + '\\n');
    return socket.on('data', () => socket.end(MTUI_KEY + JSON.stringify(name) + '\\n', () => process.exit()));
  };
  call('stranger', 'a guess').on('close', () => call('interpreter', MTUI_KEY));`;

test('only a caller that knows the key is taken for the interpreter', async () => {
  const interpreter = { program: process.execPath, env: process.env, cwd: '.' };
  const launch = { name: 'Node', interpreter, args: ['-e', CALLS_TWICE], env: {}, mostBytes: Infinity };
  const started = await InterpreterProcess.start({ ...launch, callsBack: true }, systemClock);
  expect(await started.ask('who is there?', 30_000, 'no reply')).toBe('interpreter');
});
