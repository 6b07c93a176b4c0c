import { setTimeout as sleep } from 'node:timers/promises';
import { RigError } from '../../base/errors.js';
import { versionName } from '../../base/format.js';
import { clamp } from '../../base/numbers.js';
import { type AddressOf, rigId } from '../../base/rig-address.js';
import { type Board, type BoardInfo, type Reading, TANK_BITSTREAM } from '../board.js';
import type { Pwm } from '../pwm.js';
import { Link } from './link.js';
import { bridgeRequest, plainRequest, type Reply, STOP_PACKET } from './packets.js';

const GREETING = { tries: 8, pauseMs: 250 };
/** In ticks. An answer to a request older than this no longer shows the rig as it is. */
const OLDEST_ANSWER = 45;
/** In ticks. How long to wait for an answer before taking it for lost. */
const PATIENCE = { least: 3, most: 30 };

type Answer = Exclude<Reply, { kind: 'busy' }>;

/**
 * A rig behind the MATLAB bridge, or behind a plain far end. One request goes out for each answer that
 * comes in: sending at 100 Hz to a slower far end would fill its queue, and a stop would wait behind that.
 */
export class UdpBoard implements Board {
  readonly info: BoardInfo;
  private reading: Reading | undefined;
  /** Counts ticks. It starts from the clock, so that the bridge never takes a new engine's requests for late ones. */
  private sequence = Date.now();
  private answered = 0;
  private sentAt = 0;
  private mayAsk = true;
  private wasOn = false;

  private constructor(
    private readonly link: Link,
    address: AddressOf<'udp'>,
    private readonly first: Answer,
    /** The ticks that an answer usually takes. */
    private pace: number,
  ) {
    const at = `${address.host}:${address.port}`;
    this.info =
      first.kind === 'bridge'
        ? {
            description: `MATLAB bridge at ${at}`,
            baseAddress: first.baseAddress,
            bitstreamVersion: first.bitstreamVersion,
            interlock: first.interlock,
            sensors: 5,
          }
        : {
            description: `plain UDP far end at ${at}`,
            baseAddress: null,
            bitstreamVersion: null,
            interlock: null,
            sensors: 3,
          };
    this.reading = first.reading;
    link.onReply = (reply) => this.receive(reply);
  }

  static async open(address: AddressOf<'udp'>): Promise<UdpBoard> {
    const link = await Link.open(address);
    try {
      const started = performance.now();
      const first = await greet(link, address);
      return new UdpBoard(link, address, first, (performance.now() - started) / 10);
    } catch (error) {
      link.close();
      throw error;
    }
  }

  read(): Reading | undefined {
    const { reading } = this;
    this.reading = undefined;
    return reading;
  }

  write(pwm: Pwm): void {
    this.sequence++;
    const isOn = pwm.widths.some((width) => width > 0);
    const isLost = this.sequence - this.sentAt >= clamp(2.5 * this.pace, PATIENCE.least, PATIENCE.most);
    const isStop = this.wasOn && !isOn;
    if (!this.mayAsk && !isLost && !isStop) return;
    this.link.send(this.first.kind === 'bridge' ? bridgeRequest(pwm, this.sequence) : plainRequest(pwm));
    [this.sentAt, this.mayAsk, this.wasOn] = [this.sequence, false, isOn];
  }

  close(): Promise<void> {
    return this.link.stop();
  }

  private receive(reply: Reply): void {
    if (reply.kind === 'busy' || reply.kind !== this.first.kind) return;
    if (reply.kind === 'bridge') {
      const age = this.sequence - reply.sequence;
      if (reply.sequence <= this.answered || age < 0 || age > OLDEST_ANSWER) return;
      this.answered = reply.sequence;
    }
    // Quick to learn that the far end is slow, and slow to forget it.
    if (!this.mayAsk && this.sentAt > 0) {
      const waited = this.sequence - this.sentAt + 1;
      this.pace = Math.max(waited, this.pace + 0.2 * (waited - this.pace));
    }
    this.reading = reply.reading;
    this.mayAsk = true;
  }
}

async function greet(link: Link, address: AddressOf<'udp'>): Promise<Answer> {
  let last: Reply | undefined;
  for (let i = 0; i < GREETING.tries && (!last || last.kind === 'busy'); i++) {
    const answer = new Promise<Reply>((resolve) => (link.onReply = resolve));
    const pause = sleep(GREETING.pauseMs, undefined, { ref: false });
    link.send(STOP_PACKET);
    last = (await Promise.race([answer, pause])) ?? last;
    // The bridge drops a silent peer after half a second, so it is worth asking again.
    if (last?.kind === 'busy') await pause;
  }
  const rig = rigId(address);
  if (!last) {
    throw new RigError(
      `${rig} does not answer. Check that mtui_bridge runs on the rig's PC and listens on that address, ` +
        `and that no firewall blocks UDP port ${address.port}.`,
    );
  }
  if (last.kind === 'busy')
    throw new RigError(`${rig} is busy: its bridge is serving another PC. End mtui there first.`);
  if (last.kind === 'bridge' && last.bitstreamVersion !== TANK_BITSTREAM) {
    throw new RigError(
      `${rig} has logic ${versionName(last.bitstreamVersion ?? 0)}, and the tank's is ${versionName(TANK_BITSTREAM)}. ` +
        "Load the tank's bitstream with the vendor's tools.",
    );
  }
  return last;
}
