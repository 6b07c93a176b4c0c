import { centimetres } from '../../base/format.js';
import { clamp, withLength, zeros } from '../../base/numbers.js';
import { linkAdviceOf, LONGEST_PULSE, type Reading } from '../../hw/board.js';
import {
  frequencyAt,
  inSensorRange,
  isOff,
  levelAt,
  MAX_TANKS,
  type Model,
  type ModelPart,
  type Outputs,
  outputsOff,
  PERIOD_MS,
  type Sensor,
  tankName,
} from '../../sim/model.js';
import { LevelSmoother } from './level-smoother.js';
import { PumpWatch } from './pump-watch.js';
import { SensorWatch } from './sensor-watch.js';

/** A reading or a command of this age no longer says anything about the rig as it is. */
export const STALE_MS = 500;
/** With the outputs off, a pause of this PC does no harm. At most this much of such a pause counts as silence of the rig. */
const LONGEST_IDLE_GAP_MS = 100;
/** A tank that passed the limit counts as overfull until it is this far under it again. */
const HYSTERESIS = 0.01;
/** A pulse is cut off on time. Its driver counts ticks, which may be late, so it gets this much longer before a fault. */
const PULSE_SLACK_MS = 150;

export interface GateSetup {
  model: Model;
  /** The parts of the model that were measured on this rig. */
  measured?: readonly ModelPart[];
  limit: number;
  /** The board gives no readings. */
  blind: boolean;
  /** The board's own, from its `info`. */
  linkAdvice?: string;
}

/** The gate's state that must survive a restart of the engine. */
export interface Latch {
  fault?: string;
  overfull: boolean[];
}

/** Decides what may reach the outputs. It is shut until the first reading, and after any fault until reset. */
export class Gate {
  fault: string | undefined;
  limit: number;
  /** Each calibration that the lab has published for this rig. The limit holds by these as well as by the model's. */
  labSensors: readonly (readonly Sensor[])[] = [];
  readonly overfull: boolean[];
  /** The levels without noise and spikes. Each reading gives a new list. */
  levels: readonly number[];
  private readonly smoothers: LevelSmoother[];
  private readonly sensors: SensorWatch[];
  private readonly pump: PumpWatch;
  private reading: Reading | undefined;
  private now: number | undefined;
  private silenceMs = 0;
  /** On a board without sensors, how long outputs have been asked for. */
  private pulseMs: number | undefined;

  constructor(
    private readonly setup: GateSetup,
    latch: Latch = { overfull: [] },
  ) {
    const { model, measured = [] } = setup;
    const { tanks } = model;
    this.pump = new PumpWatch(model, measured.includes('pump'));
    this.smoothers = tanks.map(() => new LevelSmoother());
    this.levels = zeros(tanks.length);
    this.sensors = tanks.map(() => new SensorWatch());
    this.overfull = tanks.map((_, i) => latch.overfull.at(i) ?? false);
    this.fault = latch.fault;
    this.limit = setup.limit;
  }

  /** Whether the pump is seen to move water. */
  get seesWater(): boolean {
    return this.pump.flowDetector.seesWater;
  }

  /** Whether every sensor has given a level, or there is a fault, or the board has no sensors. */
  get hasCheckedSensors(): boolean {
    return this.setup.blind || this.fault !== undefined || this.smoothers.every(({ hasLevel }) => hasLevel);
  }

  /** The first cause is kept. */
  trip(cause: string): void {
    this.fault ??= cause;
  }

  /** A cause that is still present trips again on the next tick. An overfull tank does not, so that it can be drained. */
  reset(): void {
    this.fault = undefined;
  }

  /** Call once a tick, before `pass`, with the time in milliseconds and what reached the board on the last tick. */
  observe(now: number, fresh: Reading | undefined, applied: Outputs): void {
    const gap = this.now === undefined ? PERIOD_MS : now - this.now;
    const elapsed = isOff(applied) ? Math.min(gap, LONGEST_IDLE_GAP_MS) : gap;
    this.now = now;
    if (elapsed >= STALE_MS)
      this.trip(
        'The loop was held up for 0.5 s with the outputs on. This PC is too busy: end other programs.',
      );
    if (this.pulseMs !== undefined) this.pulseMs += elapsed;
    if (this.setup.blind) return;

    this.silenceMs = fresh ? 0 : this.silenceMs + elapsed;
    if (this.silenceMs >= STALE_MS) {
      return this.trip(`No readings for 0.5 s: the link is lost. ${linkAdviceOf(this.setup)}`);
    }
    this.reading = fresh ?? this.reading;
    if (this.reading) this.checkReading(this.reading, applied, elapsed);
  }

  /** What may be written, with all five valves. */
  pass(command: Outputs): Outputs {
    if (!Number.isFinite(command.pump) || !command.valves.every(Number.isFinite))
      this.trip('A command was not a finite number. Check the controller.');
    const maySwitchOn = this.setup.blind ? this.isWithinPulse(command) : this.reading !== undefined;
    if (this.fault !== undefined || !maySwitchOn) return outputsOff(MAX_TANKS);

    // While any tank is overfull, the pump is off, and a valve opens only into a tank that has room.
    const draining = this.overfull.includes(true);
    const valves = withLength(command.valves, MAX_TANKS);
    for (let i = 0; i < MAX_TANKS; i++)
      valves[i] = draining && this.isFull(i + 1) ? 0 : clamp(valves[i], 0, 1);
    return { pump: draining ? 0 : clamp(command.pump, 0, 1), valves };
  }

  private isFull(tank: number): boolean {
    return tank < this.smoothers.length && this.highestLevel(tank) > this.limit - HYSTERESIS;
  }

  private isWithinPulse(command: Outputs): boolean {
    this.pulseMs = isOff(command) ? undefined : (this.pulseMs ?? 0);
    const overMs = (this.pulseMs ?? 0) - 1000 * LONGEST_PULSE;
    if (overMs >= PULSE_SLACK_MS) {
      this.trip(
        `With no sensors, an output may be on for ${LONGEST_PULSE} s at most. Let one pulse end before the next.`,
      );
    }
    return overMs < 0;
  }

  private checkReading({ frequencies, alert }: Reading, applied: Outputs, elapsed: number): void {
    const { tanks } = this.setup.model;
    const levels = new Array<number>(tanks.length);
    for (let i = 0; i < tanks.length; i++) {
      this.sensors[i].add(frequencies[i], elapsed);
      if (inSensorRange(frequencies[i])) this.smoothers[i].add(levelAt(tanks[i], frequencies[i]), elapsed);
      levels[i] = this.smoothers[i].level;
    }
    this.levels = levels;
    for (let i = 0; i < tanks.length; i++) {
      this.checkSensor(i, frequencies[i]);
      this.checkLevel(i);
    }
    if (alert)
      this.trip(
        "The board's interlock has tripped. Drain the tanks by their hand valves, and check the calibration.",
      );
    this.checkPump(frequencies[0], applied, elapsed);
  }

  private checkPump(frequency: number, applied: Outputs, elapsed: number): void {
    const { levels } = this;
    const reading = inSensorRange(frequency) ? levelAt(this.setup.model.tanks[0], frequency) : levels[0];
    if (this.smoothers[0].settled) this.pump.add(levels, reading, applied, elapsed);
    if (this.pump.ineffective) {
      this.trip(
        "The pump runs with no effect. Look at the upper tank's ruler: if water did come, sensor 1 is stuck. " +
          'If none came, check the power switch, the fuse, the hose and the reservoir.',
      );
    }
  }

  private checkSensor(i: number, frequency: number): void {
    if (this.sensors[i].dead) {
      this.trip(
        Number.isFinite(frequency)
          ? `Sensor ${i + 1} is dead. Check its cable, the power switch and the fuse.`
          : `Sensor ${i + 1} is dead: the rig's own program sends ${frequency} for it. Check that program and the sensor's cable.`,
      );
    }
    if (this.sensors[i].unchanging && this.sensors.some(({ hasShownNoise }) => hasShownNoise)) {
      this.trip(
        `Sensor ${i + 1} is frozen: its reading has not changed for 2 s. Check its cable, and restart the bridge or the board.`,
      );
    }
  }

  /** A tank's smoothed level, by whichever calibration puts it highest. */
  private highestLevel(i: number): number {
    const { level } = this.smoothers[i];
    const frequency = frequencyAt(this.setup.model.tanks[i], level);
    let highest = level;
    for (const sensors of this.labSensors)
      if (i < sensors.length) highest = Math.max(highest, levelAt(sensors[i], frequency));
    return highest;
  }

  private checkLevel(i: number): void {
    if (!this.smoothers[i].settled) return;
    const { limit } = this;
    const level = this.highestLevel(i);
    if (level > limit && !this.overfull[i]) {
      const tank = tankName(i, this.overfull.length);
      const by = this.smoothers[i].level > limit ? '' : " by the lab's calibration";
      this.trip(
        `The level in ${tank} rose above the level limit of ${centimetres(limit)}${by}. Check that the tank's hand valve is open. After a reset, you can also drain the tank with its PWM valve.`,
      );
    }
    this.overfull[i] = level > limit - (this.overfull[i] ? HYSTERESIS : 0);
  }
}
