import { messageOf } from '../../base/errors.js';
import { withLength, mapNumbers, zeros } from '../../base/numbers.js';
import type { Board, Reading } from '../../hw/board.js';
import { type Pwm, pwmOff, type PwmSetup, toOutputs, toPwm } from '../../hw/pwm.js';
import {
  isOff,
  levelAt,
  MAX_TANKS,
  type Model,
  type ModelPart,
  type Outputs,
  outputsOff,
  PERIOD_MS,
  tickTime,
} from '../../sim/model.js';
import type { Tick } from '../../sim/tick.js';
import { Gate, type Latch, STALE_MS } from './gate.js';
import { InflowWatch } from './inflow-watch.js';

export interface LoopSettings {
  /** The rig's stored model. Its sensors give the levels that the gate and every activity see. */
  model: Model;
  measured?: readonly ModelPart[];
  limit: number;
  pwm: PwmSetup;
}

/** Whatever asks for outputs. Both methods return at once: what is slow is done elsewhere, and answers later. */
export interface Driver {
  readonly name: string;
  /** Whether the driver goes on after a fault, with the outputs off, to find out what is wrong. */
  readonly diagnoses?: boolean;
  /** For a command from another process: the `now` at which it is overdue, and the seconds that a step was allowed. */
  readonly deadline?: { at: number; seconds: number };
  /** While an answer from another process is awaited, this promise settles when the answer comes. */
  readonly awaited?: Promise<unknown>;
  /** `smoothed` are the levels without noise. */
  step(tick: Tick, smoothed: readonly number[], now: number): void;
  /** The driver's latest outputs. */
  command(): Outputs;
}

/** What a driver was told in one tick, and what it asked for. */
export interface Step {
  tick: Tick;
  commanded: Outputs;
}

/** One tick: read, ask the driver, pass the gate, write. Nothing else writes to the board. */
export class Loop {
  gate: Gate;
  /** Since the engine began. */
  ticks = 0;
  reading: Reading;
  pwm: Pwm;
  /** What was last written, as duties, with all five valves. */
  applied: Outputs = outputsOff(MAX_TANKS);
  private readonly inflow = new InflowWatch();
  private driver: Driver | undefined;
  private driverTicks = 0;
  /** A tick that has read the board, and has not yet written to it. */
  private open: Tick | undefined;
  private now = 0;
  /** When the outputs were last known to be what was written. */
  private knownAt = -Infinity;

  /** A virtual rig waits for a slow driver and keeps its own time, so that its runs repeat exactly. A real rig cannot wait. */
  constructor(
    private readonly board: Board,
    private readonly isVirtual: boolean,
    private settings: LoopSettings,
    latch?: Latch,
  ) {
    this.gate = this.newGate(latch);
    this.pwm = pwmOff(settings.pwm);
    this.reading = { frequencies: settings.model.tanks.map(({ bias }) => bias), alert: false };
    board.write(this.pwm);
  }

  get blind(): boolean {
    return this.board.info.sensors === 0;
  }

  /** The time that the driver's next tick will have. */
  get elapsed(): number {
    return tickTime(this.driverTicks);
  }

  get isMidTick(): boolean {
    return this.open !== undefined;
  }

  /** Whether the rig has confirmed that every output is at zero, and the upper tank is not still filling. */
  get isZero(): boolean {
    return isOff(this.applied) && this.board.isZero && !this.inflow.isFilling;
  }

  /** Whether a zero is being written that the rig should have confirmed by now. */
  get isUnconfirmed(): boolean {
    return isOff(this.applied) && !this.isZero && this.now - this.knownAt >= STALE_MS;
  }

  /** With another model the gate starts afresh, so that it does not mix levels by two calibrations. A fault stays latched. */
  configure(settings: LoopSettings): void {
    const { model, measured } = this.settings;
    const { labSensors } = this.gate;
    this.settings = settings;
    if (JSON.stringify([model, measured]) !== JSON.stringify([settings.model, settings.measured]))
      this.gate = this.newGate(this.gate);
    this.gate.limit = settings.limit;
    this.gate.labSensors = labSensors;
  }

  /** With no driver, the outputs go to zero on the next tick. A tick that waited for the last driver ends now. */
  drive(driver: Driver | undefined): void {
    this.driver = driver;
    this.driverTicks = 0;
    if (this.open) this.write(outputsOff(0));
  }

  /** Lets time pass for ticks that could not be run. */
  skip(ticks: number): void {
    if (this.isVirtual) return;
    this.ticks += ticks;
    if (this.driverTicks > 0) this.driverTicks += ticks;
  }

  /** Returns a promise if a virtual rig is waiting for its driver. Call again when it settles, to finish the same tick. */
  tick(clockTime: number): Step | Promise<unknown> {
    const tick = this.open ?? this.read(this.isVirtual ? this.ticks * PERIOD_MS : clockTime);
    const awaited = this.isVirtual ? this.callDriver((driver) => driver.awaited) : undefined;
    if (awaited) return awaited;
    const commanded = this.callDriver((driver) => this.commandOf(driver)) ?? outputsOff(tick.levels.length);
    this.write(commanded);
    if (this.driver) this.driverTicks++;
    return { tick, commanded };
  }

  private read(now: number): Tick {
    const { gate, applied } = this;
    const { tanks, pump } = this.settings.model;
    const fresh = this.callBoard(() => this.board.read());
    gate.observe(now, fresh, applied);
    this.now = now;
    if (fresh && fresh.pumpEcho === undefined)
      this.inflow.add(now, gate.levels[0], applied.pump > 0, 1000 * pump.delay, gate.overfull[0]);
    if (this.isZero || (!isOff(applied) && (fresh ?? this.blind))) this.knownAt = now;
    if (fresh) this.reading = withoutGaps(fresh, this.reading);

    const frequencies = withLength(this.reading.frequencies, tanks.length);
    const tick: Tick = {
      t: this.elapsed,
      frequencies,
      levels: this.blind
        ? zeros(tanks.length)
        : mapNumbers(tanks, (tank, i) => levelAt(tank, frequencies[i])),
      fresh: fresh !== undefined,
      alert: this.reading.alert,
      applied: { pump: applied.pump, valves: withLength(applied.valves, tanks.length) },
      pumpEcho: this.reading.pumpEcho,
      fault: gate.fault,
    };
    this.open = tick;
    this.callDriver((driver) => driver.step(tick, gate.levels, now));
    return tick;
  }

  private commandOf(driver: Driver): Outputs {
    const outputs = driver.command();
    const { deadline } = driver;
    if (!deadline || this.now < deadline.at) return outputs;
    throw new Error(
      `Controller "${driver.name}" did not return within ${deadline.seconds} s of a reading. Look for an endless loop or slow work in it.`,
    );
  }

  private write(commanded: Outputs): void {
    this.pwm = toPwm(this.gate.pass(commanded), this.settings.pwm);
    this.callBoard(() => this.board.write(this.pwm));
    this.applied = toOutputs(this.pwm);
    this.open = undefined;
    this.ticks++;
  }

  /** Whatever a driver throws is a fault. */
  private callDriver<T>(work: (driver: Driver) => T): T | undefined {
    const { driver, gate } = this;
    if (!driver || (gate.fault && !driver.diagnoses)) return undefined;
    try {
      return work(driver);
    } catch (error) {
      gate.trip(messageOf(error));
      return undefined;
    }
  }

  private callBoard<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.gate.trip(`The board failed: ${messageOf(error)}`);
      return undefined;
    }
  }

  private newGate(latch?: Latch): Gate {
    return new Gate({ ...this.settings, blind: this.blind, linkAdvice: this.board.info.linkAdvice }, latch);
  }
}

/** Replaces a frequency that is not a number with the last good one, for drivers and records. Only the gate sees the bad value. */
function withoutGaps(fresh: Reading, last: Reading): Reading {
  if (fresh.frequencies.every(Number.isFinite)) return fresh;
  const frequencies = mapNumbers(fresh.frequencies, (frequency, i) =>
    Number.isFinite(frequency) ? frequency : (last.frequencies.at(i) ?? 0),
  );
  return { ...fresh, frequencies };
}
