import { messageOf } from '../base/errors.js';
import { filled } from '../base/numbers.js';
import type { Sample } from '../ctrl/sample.js';
import type { Board, Reading } from '../hw/board.js';
import { type Pwm, pwmOff, type PwmSetup, toOutputs, toPwm } from '../hw/pwm.js';
import { ProcedureFailure } from '../lab/procedure.js';
import { pumpFlow } from '../sim/flows.js';
import { isOff, levelAt, MAX_TANKS, type Model, type Outputs, outputsOff, tickTime } from '../sim/model.js';
import type { Outcome } from '../storage/runs/record.js';
import type { Activity } from './activities/activity.js';
import { Gate, type Latch } from './gate/gate.js';

export interface LoopSettings {
  /** The rig's stored model. Its sensors give the levels that the gate and every activity see. */
  model: Model;
  limit: number;
  pwm: PwmSetup;
}

/** Who hears what becomes of an activity. */
export interface Listener {
  /** Called before each tick, with the time that it will have. */
  beforeTick?(t: number): void;
  sample?(sample: Sample): void;
  ended(outcome: Outcome, reason: string): void;
}

/** One tick: read, step the activity, pass the gate, write, record. Nothing else writes to the board. */
export class RigLoop {
  gate: Gate;
  /** Since the engine began. */
  ticks = 0;
  reading: Reading;
  pwm: Pwm;
  /** What was last written, as duties, with all five valves. */
  applied: Outputs = outputsOff(MAX_TANKS);
  current: { activity: Activity; listener: Listener; ticks: number } | undefined;

  constructor(
    private readonly board: Board,
    public settings: LoopSettings,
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

  /** The time that the activity's next tick will have. */
  get elapsed(): number {
    return tickTime(this.current?.ticks ?? 0);
  }

  get live(): boolean {
    return !isOff(this.applied);
  }

  /** The gate starts afresh, so that it does not mix levels by two calibrations. A fault stays latched. */
  configure(settings: LoopSettings): void {
    const { model, limit } = this.settings;
    this.settings = settings;
    if (JSON.stringify([model, limit]) !== JSON.stringify([settings.model, settings.limit]))
      this.gate = this.newGate(this.gate);
  }

  begin(activity: Activity, listener: Listener): void {
    this.current = { activity, listener, ticks: 0 };
  }

  /** The outputs go to zero on the next tick. */
  end(outcome: Outcome, reason: string): void {
    this.current?.listener.ended(outcome, reason);
    this.current = undefined;
  }

  /** Lets time pass for ticks that could not be run. */
  skip(ticks: number): void {
    this.ticks += ticks;
    if (this.current?.ticks) this.current.ticks += ticks;
  }

  tick(): void {
    this.current?.listener.beforeTick?.(this.elapsed);
    const { gate, current } = this;
    const { model, pwm } = this.settings;
    const count = model.tanks.length;
    const onTanks = ({ pump, valves }: Outputs): Outputs => ({ pump, valves: valves.slice(0, count) });

    const fresh = this.onBoard(() => this.board.read());
    this.reading = fresh ?? this.reading;
    gate.observe(fresh, this.applied);
    const { alert, pumpEcho } = this.reading;
    const frequencies = this.reading.frequencies.slice(0, count);
    const levels = this.blind
      ? filled(count, 0)
      : model.tanks.map((tank, i) => levelAt(tank, frequencies[i]));

    const t = this.elapsed;
    let commanded = outputsOff(count);
    let failure: string | undefined;
    try {
      if (current && (!gate.fault || current.activity.diagnoses)) {
        const tick = {
          t,
          frequencies,
          levels,
          fresh: !!fresh,
          alert,
          applied: onTanks(this.applied),
          pumpEcho,
          fault: gate.fault,
        };
        commanded = current.activity.step(tick, gate.levels);
      }
    } catch (error) {
      // A procedure that gives up has found nothing unsafe. Anything else that throws is a fault.
      if (error instanceof ProcedureFailure) failure = error.message;
      else gate.trip(messageOf(error));
    }

    this.pwm = toPwm(gate.pass(commanded), pwm);
    this.onBoard(() => this.board.write(this.pwm));
    this.applied = toOutputs(this.pwm);
    this.ticks++;
    if (!current) return;

    const { activity, listener } = current;
    const [applied, flow] = [onTanks(this.applied), pumpFlow(model.pump, this.applied.pump)];
    listener.sample?.({
      t,
      levels,
      frequencies,
      alert,
      flow,
      applied,
      commanded: onTanks(commanded),
      setpoint: activity.setpoint,
    });
    current.ticks++;
    if (gate.fault && (!activity.diagnoses || activity.ending)) this.end('fault', gate.fault);
    else if (failure) this.end('stopped', failure);
    else if (activity.ending) this.end('finished', activity.ending.reason);
  }

  private newGate(latch?: Latch): Gate {
    return new Gate({ ...this.settings, blind: this.blind }, latch);
  }

  private onBoard<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.gate.trip(`The board failed: ${messageOf(error)}`);
      return undefined;
    }
  }
}
