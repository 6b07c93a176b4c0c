import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../base/errors.js';
import type { Home } from '../storage/paths.js';
import type { RunData } from '../storage/runs/record.js';
import { RunStore } from '../storage/runs/run-store.js';
import { deviceAt } from './device.js';
import { Guard } from './guard.js';
import { LeftoverFile } from './leftovers.js';
import { configFor, openBoard } from './open-rig.js';
import { Pacer } from './pacer.js';
import type { Places } from './places.js';
import type { Farewell, Launch } from './protocol.js';
import { Rig } from './rig.js';
import { Server } from './server.js';
import { type Host, Service } from './service.js';

/** How long an idle engine waits for its user's next command before it ends. */
const LINGER_MS = 5000;
/** How long an ending engine waits for a disk or a client that does not answer. */
const LAST_WORDS_MS = 3000;

/** The process around a rig: its clock, guard and sockets, and its own beginning and end. */
export class Engine implements Host {
  readonly home: Home;
  readonly isPrivate: boolean;
  private readonly server: Server;
  private readonly pacer: Pacer;
  private paused: boolean;
  private tickWaiters: (() => void)[] = [];
  private neededAt = performance.now();
  private savedFault: string | undefined;
  private group: string | undefined;
  private ending = false;

  private constructor(
    private readonly launch: Launch,
    private readonly places: Places,
    private readonly rig: Rig,
    private readonly guard: Guard,
    readonly repeat: RunData | undefined,
    private readonly warnings: string[],
  ) {
    this.home = launch.home;
    this.isPrivate = launch.private !== undefined;
    this.paused = launch.private?.paused ?? false;
    this.server = new Server(
      new Service(rig, this),
      () => this.isPrivate && this.end({ farewell: 'shutdown', text: '' }),
    );
    // One tick before anyone can ask, so that there is a reading to show.
    rig.loop.tick();
    this.leave(false);
    this.pacer = new Pacer({
      speed: () => (this.paused ? 0 : rig.pace),
      woke: (late, skipped) => rig.woke(late, skipped),
      advance: (more) => this.advance(more),
    });
  }

  /** `lock` is the descriptor that makes this the rig's only engine. A private rig needs none. */
  static async start(launch: Launch, places: Places, lock: number | undefined): Promise<Engine> {
    const { address, home } = launch;
    const warnings: string[] = [];
    const repeat =
      launch.private?.repeat === undefined ? undefined : new RunStore(home.runs).open(launch.private.repeat);
    const config = configFor(launch, repeat, (message) => warnings.push(message));
    const leftovers = launch.private ? {} : new LeftoverFile(home, launch.rig).load(Date.now());
    if (leftovers.unfinished)
      warnings.push(
        'The last engine on this rig died or hung. Whatever it was running is kept as a fault: mtui runs list',
      );
    const device = address.kind === 'sim' ? undefined : deviceAt(address);
    // The guard comes first, so that an engine which hangs while opening the board does not hold the lock for ever.
    const guard = new Guard(device, lock);
    const { board, speed, seed } = await openBoard(
      launch,
      device,
      config.calibration.model.tanks.length,
      leftovers,
    ).catch(async (error: unknown) => {
      await guard.dismiss();
      throw error;
    });

    const guarded = (): boolean => guard.armed;
    const rig = new Rig({
      id: launch.rig,
      board,
      config,
      runsFolder: home.runs,
      latch: leftovers.latch,
      seed,
      guarded,
      now: () => new Date(),
    });
    guard.onLost = () =>
      rig.loop.gate.trip(
        'The guard process ended, so a crash could leave the pump on. A reset starts another.',
      );
    rig.speed = speed;
    const engine = new Engine(launch, places, rig, guard, repeat, warnings);
    await engine.server.listen(places.ownerSocket);
    engine.admitGroup();
    return engine;
  }

  /** Something threw outside any tick, such as a timer in a user's controller. */
  trip(error: unknown): void {
    this.rig.loop.gate.trip(
      `An error was thrown outside the tick: ${messageOf(error)}. If you run your own controller, check its timers and promises.`,
    );
  }

  refresh(): string[] {
    const { rig, warnings } = this;
    const config = configFor(this.launch, this.repeat, (message) => warnings.push(message));
    if (config.calibration.model.tanks.length === rig.model.tanks.length) rig.configure(config);
    else
      warnings.push('The stored model has another number of tanks. It comes into force after: mtui shutdown');
    this.admitGroup();
    for (const warning of warnings) rig.note(warning);
    return warnings.splice(0);
  }

  guarded(): Promise<void> {
    return this.guard.rearm();
  }

  async atRest(): Promise<void> {
    while (this.guard.expectsLive && !this.rig.run && !this.ending) await this.nextTick();
  }

  began(): void {
    this.paused = false;
    this.pacer.restart();
  }

  nextTick(): Promise<void> {
    return this.paused || this.ending
      ? Promise.resolve()
      : new Promise((resolve) => this.tickWaiters.push(resolve));
  }

  hasOwners(): boolean {
    return [...this.server.clients.values()].some(({ guest }) => !guest);
  }

  end(farewell: Farewell): void {
    if (this.ending) return;
    this.ending = true;
    this.pacer.stop();
    this.server.stopAccepting();
    this.rig.loop.end('stopped', farewell.text);
    // If this fails, the process ends without dismissing the guard, which then zeroes the outputs itself.
    void this.close(farewell).finally(() => process.exit());
  }

  private async close(farewell: Farewell): Promise<void> {
    await this.rig.setup.board.close();
    for (const resolve of this.tickWaiters) resolve();
    this.leave(farewell.farewell === 'shutdown');
    const lastWords = async (): Promise<void> => {
      await Promise.all([this.rig.lastRun?.finished, this.guard.dismiss()]);
      await sleep(0);
      await this.server.hangUp(farewell);
    };
    await Promise.race([lastWords(), sleep(LAST_WORDS_MS)]);
  }

  private advance(more: () => boolean): void {
    const { rig } = this;
    const before = rig.loop.ticks;
    // Any activity may switch an output on and then hang, so the guard is told beforehand.
    this.guard.beat(rig.loop.live || rig.run !== undefined);
    rig.advance(more);
    if (rig.loop.ticks > before) for (const resolve of this.tickWaiters.splice(0)) resolve();
    if (rig.loop.gate.fault !== this.savedFault) this.leave(false);
    if (rig.run ?? this.hasOwners()) this.neededAt = performance.now();
    else if (performance.now() - this.neededAt > LINGER_MS) this.end({ farewell: 'handover', text: '' });
  }

  /** A shutdown is how to get a fresh virtual rig. A real rig's fault outlasts even that. */
  private leave(afresh: boolean): void {
    const { loop, virtual, speed, setup } = this.rig;
    this.savedFault = loop.gate.fault;
    if (this.isPrivate) return;
    const file = new LeftoverFile(this.home, this.launch.rig);
    const latch = { fault: loop.gate.fault, overfull: loop.gate.overfull };
    if (afresh && virtual) file.clear();
    else
      file.save(
        {
          unfinished: !this.ending,
          latch,
          virtual: virtual && { state: virtual, speed, seed: setup.seed ?? 0 },
        },
        Date.now(),
      );
  }

  private admitGroup(): void {
    const { group } = this.rig.config;
    if (group === this.group) return;
    this.group = group;
    this.server.stopListening(this.places.groupSocket);
    if (group === undefined) return;
    this.server.listen(this.places.groupSocket, group).catch((error: unknown) => {
      this.server.stopListening(this.places.groupSocket);
      this.warnings.push(
        `The group ${group} cannot be let in; you must be a member of it yourself. ${messageOf(error)}`,
      );
    });
  }
}
