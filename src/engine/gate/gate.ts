import { centimetres } from '../../base/format.js';
import { clamp } from '../../base/numbers.js';
import { capitalised } from '../../base/text.js';
import type { Reading } from '../../hw/board.js';
import {
  inSensorRange,
  levelAt,
  MAX_TANKS,
  type Model,
  type Outputs,
  outputsOff,
  tankName,
  TICKS_A_SECOND,
} from '../../sim/model.js';
import { LevelSmoother } from './level-smoother.js';
import { PumpWatch } from './pump-watch.js';
import { SensorWatch } from './sensor-watch.js';

const STALE_TICKS = 0.5 * TICKS_A_SECOND;
/** A tank that passed the limit counts as overfull until it is this far under it again. */
const HYSTERESIS = 0.01;
/** Without sensors nothing can see an overflow, so outputs stay on for no longer than this. */
export const LONGEST_PULSE = 2;

export interface GateSetup {
  model: Model;
  limit: number;
  /** The board gives no readings. */
  blind: boolean;
}

/** What must outlast an engine. */
export interface Latch {
  fault?: string;
  overfull: boolean[];
}

/** Decides what may reach the outputs. It is shut until the first reading, and after any fault until reset. */
export class Gate {
  fault: string | undefined;
  readonly overfull: boolean[];
  private readonly smoothers: LevelSmoother[];
  private readonly sensors: SensorWatch[];
  private readonly pump = new PumpWatch();
  private reading: Reading | undefined;
  private ticksSinceReading = 0;
  private pulseTicks = 0;

  constructor(
    private readonly setup: GateSetup,
    latch: Latch = { overfull: [] },
  ) {
    const { tanks } = setup.model;
    this.smoothers = tanks.map(() => new LevelSmoother());
    this.sensors = tanks.map(() => new SensorWatch());
    this.overfull = tanks.map((_, i) => latch.overfull.at(i) ?? false);
    this.fault = latch.fault;
  }

  /** Free of noise and spikes. */
  get levels(): number[] {
    return this.smoothers.map(({ level }) => level);
  }

  /** The first cause is kept. */
  trip(cause: string): void {
    this.fault ??= cause;
  }

  /** A cause that is still there trips again on the next tick, but for an overfull tank: that has to be drained. */
  reset(): void {
    this.fault = undefined;
  }

  /** Call once a tick, before `pass`, with what reached the board on the last one. */
  observe(fresh: Reading | undefined, applied: Outputs): void {
    const { model, blind } = this.setup;
    if (blind) return;
    this.ticksSinceReading = fresh ? 0 : this.ticksSinceReading + 1;
    if (this.ticksSinceReading >= STALE_TICKS) {
      return this.trip(
        "No readings for 0.5 s: the link is lost. Check the network cable, and the bridge on the rig's PC.",
      );
    }
    this.reading = fresh ?? this.reading;
    if (!this.reading) return;

    const { frequencies, alert } = this.reading;
    model.tanks.forEach((tank, i) => {
      this.sensors[i].add(frequencies[i]);
      if (inSensorRange(frequencies[i])) this.smoothers[i].add(levelAt(tank, frequencies[i]));
    });
    model.tanks.forEach((_, i) => this.checkTank(i));
    if (alert)
      this.trip(
        "The board's interlock has tripped. Drain the tanks by their hand valves, and check the calibration.",
      );
    if (this.smoothers[0].settled) this.pump.add(model, this.smoothers[0].level, applied);
    if (this.pump.ineffective) {
      this.trip(
        'The pump runs with no effect. Check the power switch, the fuse, the hose and the reservoir, or try a higher duty.',
      );
    }
  }

  /** What may be written, with all five valves. */
  pass(command: Outputs): Outputs {
    const duties = [command.pump, ...command.valves];
    if (!duties.every(Number.isFinite)) this.trip('A command was not a finite number. Check the controller.');
    if (this.setup.blind) {
      this.pulseTicks = duties.some((duty) => duty > 0) ? this.pulseTicks + 1 : 0;
      if (this.pulseTicks > LONGEST_PULSE * TICKS_A_SECOND) {
        this.trip(
          `With no sensors, an output may be on for ${LONGEST_PULSE} s at most. Let one pulse end before the next.`,
        );
      }
    }
    if (this.fault !== undefined || !(this.reading ?? this.setup.blind)) return outputsOff(MAX_TANKS);

    // While any tank is overfull no water comes in, and it moves down only into a tank with room.
    const draining = this.overfull.includes(true);
    const isFull = (tank: number): boolean =>
      (this.smoothers.at(tank)?.level ?? 0) > this.setup.limit - HYSTERESIS;
    return {
      pump: draining ? 0 : clamp(command.pump, 0, 1),
      valves: outputsOff(MAX_TANKS).valves.map((_, i) =>
        draining && isFull(i + 1) ? 0 : clamp(command.valves.at(i) ?? 0, 0, 1),
      ),
    };
  }

  private checkTank(i: number): void {
    const { level, settled } = this.smoothers[i];
    const { limit } = this.setup;
    if (this.sensors[i].dead) {
      this.trip(`Sensor ${i + 1} is dead. Check its cable, the power switch and the fuse.`);
    }
    if (this.sensors[i].unchanging && this.sensors.some(({ hasShownNoise }) => hasShownNoise)) {
      this.trip(
        `Sensor ${i + 1} is frozen: its reading has not changed for 2 s. Check its cable, and restart the bridge or the board.`,
      );
    }
    if (!settled) return;
    if (level > limit && !this.overfull[i]) {
      const tank = capitalised(tankName(i, this.overfull.length));
      this.trip(
        `${tank} passed the level limit of ${centimetres(limit)}. Check the hand valves. After a reset, the valves can drain it.`,
      );
    }
    this.overfull[i] = level > limit - (this.overfull[i] ? HYSTERESIS : 0);
  }
}
