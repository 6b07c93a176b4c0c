import { createSocket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { DEFAULT_PWM_SETUP, toPwm } from '../../src/hw/pwm.js';
import { UdpBoard } from '../../src/hw/udp/udp-board.js';
import { doubles, farEnd, freePort } from '../support/devices.js';
import { until } from '../support/program.js';

const pumping = (pump) => toPwm({ pump, valves: [] }, DEFAULT_PWM_SETUP);
const deliveries = () => sleep(50);

/** A far end that greets, and then keeps its replies for the test to send. */
async function heldBack(kind, more = {}) {
  const replies = [];
  let isHolding = false;
  const end = await farEnd(kind, {
    respond: (send, reply) => (isHolding ? replies.push(reply) : send(reply)),
  });
  const board = await UdpBoard.open({ ...end.address, ...more });
  isHolding = true;
  board.read();
  onTestFinished(() => board.close().then(end.close));
  const ask = async () => {
    const count = replies.length;
    await until(() => (board.write(pumping(0.5)), replies.length > count));
    return replies[count];
  };
  return { end, board, ask };
}

test('a plain far end only ever gets four doubles, from the chosen port', async () => {
  const localPort = await freePort();
  const { end, ask } = await heldBack('plain', { localPort });
  await ask();
  expect(end.requests[0]).toEqual([0, 0, 0, 0]);
  expect(end.requests.map((values) => values.length)).toEqual(end.requests.map(() => 4));
  expect(end.peer.port).toBe(localPort);
});

test('a lost reply is asked for again, and late or repeated ones are dropped', async () => {
  const { end, board, ask } = await heldBack('bridge');
  const [first, second] = [await ask(), await ask()];
  end.send(second);
  await until(() => board.read());
  for (const stale of [first, second]) end.send(stale);
  await deliveries();
  expect(board.read()).toBeUndefined();
});

test('short, garbled and foreign packets are no reading', async () => {
  const { end, board } = await heldBack('plain');
  const stranger = createSocket('udp4');
  onTestFinished(() => stranger.close());
  end.send(doubles([0.1, 0.1, 0.1]));
  await until(() => board.read());
  stranger.send(doubles([0.2, 0.2, 0.2]), end.peer.port, '127.0.0.1');
  for (const packet of [
    doubles([0.1, 0.1]),
    Buffer.from('hello'),
    doubles([NaN, 0, 0]),
    doubles(new Array(28).fill(1)),
  ])
    end.send(packet);
  await deliveries();
  expect(board.read()).toBeUndefined();
});

test('a slow far end is not flooded, but gets a stop at once', async () => {
  const { end, board, ask } = await heldBack('plain');
  const reply = await ask();
  board.write(pumping(0.5));
  end.send(reply);
  await until(() => board.read());
  board.pace = 10;
  await deliveries();
  const before = end.requests.length;
  for (let tick = 0; tick < 20; tick++) board.write(pumping(0.5));
  board.write(pumping(0));
  await until(() => end.pump() === 0);
  expect(end.requests.length - before).toBe(2);
});

test('a far end that sends on its own clock is heard', async () => {
  const { end, board } = await heldBack('plain');
  end.send(doubles([0, 0, 0]));
  expect((await until(() => board.read())).frequencies[1]).toBe(2449.5);
});

test('silence and the wrong logic are errors that say what to check', async () => {
  const [silent, other] = [
    await farEnd('plain', { respond() {} }),
    await farEnd('bridge', { version: 0x107 }),
  ];
  onTestFinished(() => [silent, other].forEach((end) => end.close()));
  await expect(UdpBoard.open(silent.address)).rejects.toThrow(/does not answer.*firewall/);
  await expect(UdpBoard.open(other.address)).rejects.toThrow('has logic x107');
  expect(other.requests.flat().every((value) => value === 0)).toBe(true);
});
