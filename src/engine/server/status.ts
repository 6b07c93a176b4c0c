import { filled } from '../../base/numbers.js';
import type { PwmSetup } from '../../hw/pwm.js';
import type { TankProperties } from '../../hw/tank-properties.js';
import { pumpFlow } from '../../sim/flows.js';
import { levelAt, MAX_TANKS, PERIOD_MS, tickTime } from '../../sim/model.js';
import type { ActivityStatus, Status } from '../../protocol/messages.js';
import type { Rig } from '../rig/rig.js';

function activityOf(rig: Rig): ActivityStatus | null {
  if (!rig.run) return null;
  const { number, spec, activity, writer, filling } = rig.run;
  const source = spec.kind === 'control' ? spec.controller : undefined;
  return {
    number,
    kind: spec.kind,
    name: activity.name,
    runId: writer.record.id,
    recording: !writer.problem,
    elapsed: rig.elapsed,
    filling: filling && { levels: filling.targets, seconds: filling.t },
    setpoint: activity.setpoint,
    controller: typeof source === 'object' ? source.file : source,
    ruler: rig.ruler(),
    ...activity.details(),
  };
}

export function statusOf(
  rig: Rig,
  { driver, queue, series }: Pick<Status, 'driver' | 'queue' | 'series'>,
  isPrivate: boolean,
): Status {
  const { gate, applied, reading, ticks } = rig.loop;
  const { virtual, config, model, run, speed } = rig;
  const test = run?.supervisor?.current;
  return {
    rig: rig.setup.id,
    state: gate.fault ? 'fault' : !run ? 'idle' : run.spec.kind === 'manual' ? 'manual' : 'running',
    levels: [...gate.levels],
    pump: applied.pump,
    valves: applied.valves.slice(0, model.tanks.length),
    flow: pumpFlow(model.pump, applied.pump),
    safetyAlert: Number(reading.alert),
    fault: gate.fault ?? null,
    notice: rig.notice ?? null,
    suspects: run?.watch?.suspects ?? [],
    proofTest: test ? { tank: test.tank, verdict: test.verdict } : null,
    unconfirmed: rig.loop.isUnconfirmed,
    pid: process.pid,
    time: tickTime(ticks),
    limit: config.limit,
    calibrated: config.calibrated,
    overfull: gate.overfull.includes(true),
    virtual: virtual
      ? {
          speed,
          handValves: virtual.handValves,
          private: isPrivate,
          spilled: virtual.water.spilled,
          plant: virtual.plant.name,
        }
      : null,
    driver,
    activity: activityOf(rig),
    queue,
    series,
    timing: (run?.timing ?? rig.timing).result(),
  };
}

export function propertiesOf({ loop, config, setup }: Rig, held: PwmSetup): TankProperties {
  const { baseAddress, bitstreamVersion, interlock } = setup.board.info;
  const { sensors } = config.calibration;
  const measured = loop.blind ? [] : loop.reading.frequencies;
  return {
    BaseAddress: baseAddress,
    BitstreamVersion: bitstreamVersion,
    PWM: loop.pwm.widths,
    PWMPrescaler: held.prescalers,
    PWMMode: held.modes,
    Pump: loop.applied.pump,
    Valve: loop.applied.valves,
    Frequency: filled(MAX_TANKS, 0).map((zero, i) => measured.at(i) ?? zero),
    Level: sensors.map((sensor, i) => (i < measured.length ? levelAt(sensor, measured[i]) : 0)),
    ScaleCoeff: sensors.map(({ gain }) => gain),
    Bias: sensors.map(({ bias }) => bias),
    SafetyFlag: interlock?.flags ?? null,
    SafetyMax: interlock?.max ?? null,
    SafetyMin: interlock?.min ?? null,
    SafetyAlert: Number(loop.reading.alert),
    Time: loop.ticks * PERIOD_MS,
  };
}
