import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { ExternalActivity } from '../../src/engine/activities/external-activity.js';
import { FakeClock } from '../support/clock.js';
import { doubles, freePort, LEVELS } from '../support/devices.js';
import { realLab } from '../support/lab.js';
import { until } from '../support/program.js';

/** A user's program. `exchange` gives the levels that it is answered with. */
function peerOf(port) {
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  const send = (packet) => socket.send(Array.isArray(packet) ? doubles(packet) : packet, port, '127.0.0.1');
  const exchange = async (duties) => {
    send(duties);
    const [reply] = await once(socket, 'message');
    return [0, 8, 16].map((offset) => reply.readDoubleBE(offset));
  };
  return { send, exchange, socket };
}

async function listening() {
  const [port, clock] = [await freePort(), new FakeClock()];
  const activity = await ExternalActivity.open({ host: '127.0.0.1', port, duration: 60 }, 3, clock);
  onTestFinished(() => activity.close());
  const pumpAfter = (milliseconds) => {
    clock.advance(milliseconds);
    activity.step({ t: clock.time / 1000, levels: LEVELS });
    return activity.command().pump;
  };
  pumpAfter(0);
  return { port, activity, pumpAfter };
}

test('the outputs go to zero after 0.5 s of silence, and on again when the peer speaks', async () => {
  const { port, activity, pumpAfter } = await listening();
  const peer = peerOf(port);
  expect(await peer.exchange([0.6, 0, 1, 0])).toEqual(LEVELS);
  expect([pumpAfter(499), activity.command().valves, pumpAfter(1)]).toEqual([0.6, [0, 1, 0], 0]);
  await peer.exchange([0.4, 0, 0, 0]);
  expect(pumpAfter(10)).toBe(0.4);
});

test('a second program is ignored, even once the first is silent', async () => {
  const { port, activity, pumpAfter } = await listening();
  const [first, second] = [peerOf(port), peerOf(port)];
  await first.exchange([0.3, 0, 0, 0]);
  second.send([1, 0, 0, 0]);
  await until(() => activity.notices.join().includes('is ignored'));
  expect([pumpAfter(10), pumpAfter(1000)]).toEqual([0.3, 0]);
  second.send([1, 0, 0, 0]);
  second.send(Buffer.from('done'));
  await until(() => activity.notices.join().includes('4 finite'));
  expect(pumpAfter(10)).toBe(0);
  // The first, started again, has a new port.
  await peerOf(port).exchange([0.5, 0, 0, 0]);
  expect(pumpAfter(10)).toBe(0.5);
});

test.each([
  [doubles([1, 0, 0]), '4 finite big-endian doubles'],
  [doubles([NaN, 0, 0, 0]), '4 finite big-endian doubles'],
  [doubles([0.5, 0, 0, 0]).swap64(), 'byte order'],
])('a wrong packet moves nothing, and is named (%#)', async (packet, advice) => {
  const { port, activity, pumpAfter } = await listening();
  peerOf(port).send(packet);
  await until(() => activity.notices.length > 0);
  expect([pumpAfter(10), activity.notices]).toEqual([expect.closeTo(0), [expect.stringContaining(advice)]]);
});

test('a program drives a real rig through the gate, and leaves a run', async () => {
  const { device, mtui } = await realLab();
  const port = await freePort();
  await mtui.json(`run external --port ${port} --detach`);
  expect((await mtui.json('status')).activity.link.listening).toBe(`127.0.0.1:${port}`);
  const peer = peerOf(port);
  const sending = setInterval(() => peer.send([0.5, 0, 0, 0]), 20);
  onTestFinished(() => clearInterval(sending));
  await until(() => device.pump() > 0.4);
  expect(await peer.exchange([0.5, 0, 0, 0])).toEqual(LEVELS.map((level) => expect.closeTo(level, 2)));
  await mtui.json('stop');
  expect([device.pump(), await mtui.json('runs show last')]).toEqual([
    0,
    expect.objectContaining({ activity: 'external', outcome: 'stopped' }),
  ]);
});
