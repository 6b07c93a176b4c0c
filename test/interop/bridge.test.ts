import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bridgeRequest, parseReply } from '../../src/hw/udp/packets.js';
import { DEFAULT_PWM_SETUP, toPwm } from '../../src/hw/pwm.js';
import { freePort } from '../support/devices.js';
import { lab } from '../support/lab.js';
import { ROOT, until } from '../support/program.js';

const OFF = /^0 0 0 0 0 0 /;

/** The bridge as `mtui bridge` writes it, under Octave, in front of a stand-in for the vendor's class. */
async function bridge(prepare = () => {}) {
  const port = await freePort();
  const mtui = lab({
    address: { kind: 'udp', host: '127.0.0.1', port },
    args: ['--rig', `udp://127.0.0.1:${port}`],
  });
  await mtui.json('bridge');
  prepare(mtui);
  const code = `addpath('${join(ROOT, 'test/interop/stand-in')}'); mtui_bridge(${port})`;
  const octave = spawn('octave-cli', ['--quiet', '--norc', '--eval', code], { cwd: mtui.home });
  onTestFinished(() => octave.kill('SIGKILL'));
  let printed = '';
  for (const stream of [octave.stdout, octave.stderr]) stream.on('data', (text) => (printed += text));
  const exited = once(octave, 'close');
  await until(() => printed.includes('ends it') || octave.exitCode !== null, 60);
  const outputs = () =>
    existsSync(mtui.path('outputs.txt'))
      ? readFileSync(mtui.path('outputs.txt'), 'utf8').trim().split('\n').at(-1)
      : '';
  return { mtui, octave, port, exited, outputs, printed: () => printed };
}

/** A client that says only what the test tells it to. */
function peer(port) {
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  const send = (packet) => socket.send(packet, port, '127.0.0.1');
  const pump = (duty, sequence) =>
    send(bridgeRequest(toPwm({ pump: duty, valves: [] }, DEFAULT_PWM_SETUP), sequence));
  return { send, pump, reply: async () => parseReply((await once(socket, 'message'))[0]) };
}

test('mtui reads, drives and tests a rig through it, and it listens on loopback only', async () => {
  const { mtui, outputs, printed } = await bridge();
  expect([printed(), outputs()]).toEqual([expect.stringContaining('127.0.0.1'), expect.stringMatching(OFF)]);
  expect(await mtui.json('get')).toMatchObject({
    BaseAddress: 54272,
    BitstreamVersion: 514,
    SafetyMax: new Array(5).fill(0.306),
    SafetyAlert: 0,
  });
  await mtui.json('set Pump 0.4');
  await mtui.json('set Valve 1 0 0.2');
  await until(() => outputs() === '0.4 1 0 0.2 0 0 1 31');
  await mtui.json('stop');
  await until(() => OFF.test(outputs()));
  expect((await mtui.json('test --quick')).passed).toBe(true);
});

test('it serves one peer, ignores late and broken requests, and zeroes after silence', async () => {
  const { port, outputs } = await bridge();
  const [first, second] = [peer(port), peer(port)];
  // The first answer is slow, while Java warms up, and may itself take up the half second.
  for (const sequence of [8, 9, 10]) {
    first.pump(1, sequence);
    await first.reply();
  }
  second.pump(0.2, 99);
  first.pump(0.2, 9);
  for (const junk of [Buffer.from('hello'), Buffer.alloc(168, 0xff), Buffer.alloc(2000)]) first.send(junk);
  first.pump(1, 11);
  expect(await Promise.all([second.reply(), first.reply()])).toMatchObject([
    { kind: 'busy' },
    { sequence: 11, reading: { pumpEcho: 1 } },
  ]);
  await until(() => OFF.test(outputs()));
  second.pump(0.2, 100);
  expect(await second.reply()).toMatchObject({ reading: { pumpEcho: 0.2 } });
});

test.each([
  ['Ctrl+C', ({ octave }) => octave.kill('SIGINT')],
  ['an error', ({ mtui }) => writeFileSync(mtui.path('fail.txt'), '')],
])('it zeroes the outputs on %s, and mtui reports the lost link', async (_, interrupt) => {
  const running = await bridge();
  await running.mtui.json('set Pump 1');
  await until(() => running.outputs().startsWith('1 '));
  interrupt(running);
  await running.exited;
  expect(running.outputs()).toMatch(OFF);
  expect(await until(async () => (await running.mtui.json('status')).fault)).toContain('link is lost');
});

test('it writes nothing to a board with other logic', async () => {
  const { exited, outputs, printed } = await bridge((mtui) =>
    writeFileSync(mtui.path('other_logic.txt'), ''),
  );
  await exited;
  expect([printed(), outputs()]).toEqual([expect.stringContaining('logic x107'), '']);
});
