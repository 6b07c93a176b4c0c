import { InputError, MtuiError, RigError } from '../base/errors.js';
import { printable } from '../base/text.js';
import { settableNamed } from '../hw/tank-properties.js';
import { isOff, type Outputs } from '../sim/model.js';
import { CalibrationStore } from '../storage/calibration.js';
import { parseModel } from '../storage/model-file.js';
import type { Home } from '../storage/paths.js';
import type { Intervention } from '../storage/runs/activity-spec.js';
import type { RunData, RunRecord } from '../storage/runs/record.js';
import { settingsDocument, updateRigSettings } from '../storage/settings.js';
import { LONGEST_PULSE } from './gate/gate.js';
import { canonical } from './places.js';
import { type Description, type Farewell, PROTOCOL, type Replies, type Status } from './protocol.js';
import type { Request, RequestOf } from './requests.js';
import { type Rig, withoutSensors } from './rig.js';
import { propertyChange } from './set-property.js';
import { propertiesOf, statusOf } from './status.js';
import { userName } from './user.js';

/** Rows of the scope in one reply: few enough to be written out between two ticks. */
const PAGE_ROWS = 300;
const KEPT_RESULTS = 10;

/** One connection. A guest is another user, or the same one with another home. */
export interface Client {
  guest: boolean;
  user: string;
  kind: string;
}

/** What the service needs of the process around it. */
export interface Host {
  home: Home;
  isPrivate: boolean;
  repeat?: RunData;
  /** Reads the stored settings and calibration again. Returns what the user should be told. */
  refresh(): string[];
  /** Settles once the guard is ready. */
  guarded(): Promise<void>;
  /** Settles once the guard knows that the outputs are off, and so bears with the pause of designing a controller. */
  atRest(): Promise<void>;
  /** An activity has begun, and the time that took must not count as lateness. */
  began(): void;
  nextTick(): Promise<void>;
  hasOwners(): boolean;
  end(farewell: Farewell): void;
}

/** Answers requests, and decides who may drive. */
export class Service {
  private driver: { client: Client; detached: boolean } | undefined;
  private readonly results = new Map<number, Promise<RunRecord>>();

  constructor(
    private readonly rig: Rig,
    private readonly host: Host,
  ) {}

  async handle(request: Request, client: Client): Promise<Replies[Request['op']]> {
    const { rig } = this;
    switch (request.op) {
      case 'hello':
        return this.greet(request, client);
      case 'describe':
        if (!client.guest) this.refresh();
        return this.describe(client);
      case 'status':
        return this.status(client);
      case 'watch':
        return {
          status: this.status(client),
          revision: rig.revision,
          scope: rig.scope.since(request.scope, PAGE_ROWS),
          log: rig.log.since(request.log),
        };
      case 'properties':
        return propertiesOf(rig);
      case 'result':
        return (
          this.results.get(request.number) ??
          Promise.reject(new RigError('The engine no longer has that run. See: mtui runs list'))
        );
      case 'start':
        await this.host.guarded();
        await this.host.atRest();
        return this.start(request, client);
      default:
        // A stop must not wait for anything.
        if (request.op !== 'stop' && request.op !== 'shutdown') await this.host.guarded();
        this.act(request, client);
        await this.host.nextTick();
        if (request.op === 'reset' && rig.loop.gate.fault)
          throw new MtuiError(`The fault is still there. ${rig.loop.gate.fault}`);
        return null;
    }
  }

  left(client: Client): void {
    if (this.driver?.client === client && !this.driver.detached) {
      this.rig.loop.end('stopped', `The ${client.kind} of ${client.user} went away.`);
    }
  }

  /** Whether a controller, a test or an identification has the rig. */
  private get isAutomatic(): boolean {
    return this.rig.run !== undefined && this.rig.run.spec.kind !== 'manual';
  }

  private act(request: Request, client: Client): void {
    const { rig } = this;
    if (request.op === 'stop') return rig.loop.end('stopped', `Stopped by ${printable(request.user)}.`);
    if (request.op === 'shutdown') {
      return this.host.end({ farewell: 'shutdown', text: `Shut down by ${printable(request.user)}.` });
    }
    this.requireOwner(client);
    if (request.op === 'set') return this.set(request, client);
    if (request.op === 'intervene') return this.intervene(request.intervention, client, request);
    if (request.op === 'reset') {
      if (rig.loop.gate.fault) rig.note(`Fault reset by ${client.user}.`);
      return rig.loop.gate.reset();
    }
    this.requireFree(client);
    if (request.op === 'speed') {
      if (!rig.virtual) throw new InputError('Only the virtual rig has a speed.');
      rig.speed = request.speed;
    } else if (rig.run) {
      const detached = request.op === 'detach';
      if (detached) this.requireDetachable(rig.run.spec.kind);
      this.driver = { client, detached };
      rig.note(`${detached ? 'Detached' : 'Taken over'} by ${client.user}.`);
    }
  }

  private greet(
    { protocol, user, client: kind, home }: RequestOf<'hello'>,
    client: Client,
  ): Replies['hello'] {
    if (protocol !== PROTOCOL)
      throw new RigError('The running engine is from another version of mtui. End it first: mtui shutdown');
    Object.assign(client, {
      user: printable(user),
      kind: printable(kind),
      guest: client.guest || home !== canonical(this.host.home.config),
    });
    // An engine that nobody of its own needs makes way, so that the guest gets one with their calibration and runs.
    const leaving = client.guest && !this.rig.run && !this.rig.loop.gate.fault && !this.host.hasOwners();
    if (leaving) this.host.end({ farewell: 'handover', text: '' });
    return { warnings: client.guest ? [] : this.refresh(), description: this.describe(client), leaving };
  }

  /** A new calibration waits for the end of a run. Manual drive has no design that it could upset. */
  private refresh(): string[] {
    return this.isAutomatic ? [] : this.host.refresh();
  }

  private describe({ guest }: Client): Description {
    const { revision, setup, config } = this.rig;
    return { revision, board: setup.board.info, calibration: config.calibration, owner: userName(), guest };
  }

  private status(asker: Client): Status {
    const { client, detached } = (this.rig.run && this.driver) ?? {};
    const driver = client
      ? { user: client.user, client: client.kind, detached: !!detached, isYou: client === asker && !detached }
      : null;
    return statusOf(this.rig, driver, this.host.isPrivate);
  }

  private start(
    { spec, model, name, note, detach = false, yes }: Omit<RequestOf<'start'>, 'op'>,
    client: Client,
  ): Replies['start'] {
    const { rig, host } = this;
    this.requireOwner(client);
    if (rig.run) throw this.busy(client);
    if (detach && spec.kind !== 'manual') this.requireDetachable(spec.kind);
    this.refresh();
    const belief = model === undefined ? undefined : parseModel(model, 'The model');
    const run = rig.start(spec, { user: client.user, model: belief, name, note, yes, repeat: host.repeat });
    this.driver = { client, detached: detach };
    this.results.set(run.number, run.finished).delete(run.number - KEPT_RESULTS);
    host.began();
    return { number: run.number, runId: run.writer.record.id };
  }

  private intervene(
    intervention: Intervention,
    client: Client,
    { confirmed = false, detach = false }: { confirmed?: boolean; detach?: boolean },
  ): void {
    const { rig } = this;
    this.requireFree(client);
    if (intervention.kind !== 'drive') return rig.intervene(intervention);

    const { pump = 0, valves = [], hold } = intervention;
    const switchesOn = !isOff({ pump, valves });
    if (this.isAutomatic) throw this.busy(client);
    if (!rig.run && !switchesOn) return;
    if (switchesOn && rig.loop.blind && (hold > LONGEST_PULSE || !confirmed))
      throw withoutSensors('hold an output for longer, or unconfirmed');
    if (switchesOn) this.refuseOverfilling({ pump, valves });
    if (!rig.run) this.start({ spec: { kind: 'manual' }, detach }, client);
    this.driver = { client, detached: detach };
    rig.intervene(intervention);
    const held = rig.run?.activity.details().drive;
    if (detach && held && isOff(held)) rig.loop.end('finished', 'Every output was set to zero.');
  }

  private set({ property, values, hold, ...how }: RequestOf<'set'>, client: Client): void {
    const { rig, host } = this;
    const name = settableNamed(property);
    const change = propertyChange(name, values, rig.model.tanks.length, rig.config.pwm);
    if ('outputs' in change) return this.intervene({ kind: 'drive', ...change.outputs, hold }, client, how);
    this.requireFree(client);
    if (this.isAutomatic) throw this.busy(client);
    const warn = (message: string): void => rig.note(message);
    if ('pwm' in change) updateRigSettings(settingsDocument(host.home, warn), rig.setup.id, change);
    else
      new CalibrationStore(host.home, rig.setup.id, warn).saveCoefficients(
        change.coefficients,
        `set ${name}`,
      );
    rig.note(`${name} set by ${client.user}.`);
    this.refresh();
  }

  /** The gate would hold the pump off in silence. Someone who asks for it deserves the reason. */
  private refuseOverfilling({ pump }: Outputs): void {
    const { gate } = this.rig.loop;
    if (pump > 0 && !gate.fault && gate.overfull.includes(true)) {
      throw new MtuiError('A tank is still overfull, so the pump stays off. Drain it with the valves first.');
    }
  }

  private requireOwner(client: Client): void {
    if (!client.guest) return;
    throw this.rig.run
      ? this.busy(client)
      : new RigError(
          `${userName()} has this rig open. You can watch and stop it. To take it over: mtui shutdown`,
        );
  }

  /** Whatever was detached belongs to its user, from any of their logins. */
  private requireFree(client: Client): void {
    if (this.rig.run && this.driver?.client !== client && !this.driver?.detached) throw this.busy(client);
  }

  private requireDetachable(kind: string): void {
    if (this.host.isPrivate)
      throw new InputError(
        'A private virtual rig ends with its command, so nothing can be detached. Leave out --speed, --plant, --seed and --fault.',
      );
    if (kind !== 'control')
      throw new InputError('Only a controller can be detached. Everything else needs someone to watch it.');
  }

  private busy(asker: Client): RigError {
    const what =
      this.rig.run?.spec.kind === 'manual'
        ? 'driving it by hand'
        : `running ${this.rig.run?.activity.name ?? ''}`;
    if (this.driver?.client === asker && asker.kind === 'console')
      return new RigError(`You are ${what}. Wait for its end, or stop it with Space.`);
    return new RigError(
      `The rig is busy: ${this.driver?.client.user ?? ''} is ${what}. Wait, or end that with: mtui stop`,
    );
  }
}
