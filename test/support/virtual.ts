import { atOnce } from '../../src/base/deferred.js';
import { Rig } from '../../src/engine/rig/rig.js';
import { DEFAULT_PWM_SETUP } from '../../src/hw/pwm.js';
import { VirtualBoard } from '../../src/hw/virtual-board.js';
import { systemClock } from '../../src/os/clock.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { parseInjectedFault } from '../../src/sim/injected-fault.js';
import { DT, isOff } from '../../src/sim/model.js';
import { between } from '../../src/sim/random.js';
import { newVirtualState } from '../../src/sim/virtual-rig.js';
import { defaultCalibration } from '../../src/storage/calibration.js';

const JOBS_AT_ONCE = { defer: atOnce, awaited: undefined, check() {}, close() {} };

/** A rig around any board, after its first tick. */
export function rigOn(
  board,
  runsFolder,
  { model = defaultModel(), measured = [], limit = 0.28, ...more } = {},
) {
  const rig = new Rig({
    id: 'sim',
    board,
    config: {
      calibration: { ...defaultCalibration(model), measured },
      calibrated: true,
      limit,
      pwm: DEFAULT_PWM_SETUP,
    },
    runsFolder,
    guard: { armed: true },
    clock: systemClock,
    date: () => new Date(),
    newJobs: () => JOBS_AT_ONCE,
    print() {},
    ...more,
  });
  rig.tick();
  return rig;
}

/** A whole virtual rig in this process, with no clock and no sockets. */
export function virtualRig(
  runsFolder,
  {
    plant = defaultModel(),
    model = defaultModel(plant.tanks.length),
    seed = 1,
    faults = [],
    levels,
    handValves,
    ...more
  } = {},
) {
  const state = newVirtualState({
    plant,
    seed,
    levels,
    faults: faults.map((fault) => parseInjectedFault(fault, plant.tanks.length)),
  });
  state.handValves = handValves ?? state.handValves;
  const rig = rigOn(new VirtualBoard(state), runsFolder, { model, seed, ...more });
  rig.speed = 'max';
  return rig;
}

export const isOn = (rig) => !isOff(rig.loop.applied);

export async function advance(rig, seconds, eachTick = () => {}) {
  for (let ticks = Math.round(seconds * 100); ticks > 0; ticks--) {
    for (let awaited = rig.tick(); awaited; awaited = rig.tick()) await awaited;
    eachTick();
  }
}

/** Runs an activity to its end, saying yes to everything. `peak` is the highest that any water really stood. */
export async function runActivity(rig, spec, eachTick = () => {}) {
  const run = await rig.start(spec, { user: 'test', yes: true });
  let peak = 0;
  while (rig.run) {
    const awaited = rig.tick();
    if (awaited) await awaited;
    for (const level of rig.virtual.water.levels) peak = Math.max(peak, level);
    eachTick();
  }
  return { ...(await run.finished), peak };
}

export function control(controller, more = {}) {
  return { kind: 'control', controller, target: {}, params: {}, duration: 600, decimation: 10, ...more };
}

export function withTanks(change, model = defaultModel()) {
  return { ...model, tanks: model.tanks.map((tank, i) => ({ ...tank, ...change(tank, i) })) };
}

/** A pump with another dead zone, strength and delay, within what is known of real ones. */
export function randomPump(random) {
  const { duty, flow } = defaultModel().pump;
  const [deadZone, strength] = [between(random, 0.18, 0.5), between(random, 0.85, 1.05)];
  return {
    duty: duty.map((each) => deadZone + ((each - 0.2) * (1 - deadZone)) / 0.8).with(-1, 1),
    flow: flow.map((each) => each * strength),
    delay: between(random, 1, 2),
  };
}

/** C within 40 % of the manual's, alpha from 0.22 to 0.5, and sensors anywhere between the two known rigs. */
export function randomPlant(random) {
  const plant = withTanks(({ C }) => ({
    C: C * between(random, 0.6, 1.4),
    alpha: between(random, 0.22, 0.5),
    gain: between(random, 1.44e-4, 1.65e-4),
    bias: between(random, 2170, 2461),
  }));
  return { ...plant, pump: randomPump(random) };
}

/** A run on a rig whose every C is `factor` times what is believed. `largestStep` is of any duty, in the controller's last minute. */
export async function runWithWrongModel(runsFolder, name, factor, duration = 600) {
  const rig = virtualRig(runsFolder, { plant: withTanks(({ C }) => ({ C: C * factor })) });
  const target = name === 'valves' ? { setpoint: [0.12, 0.1, 0.15] } : {};
  const steps = [];
  let last;
  const record = await runActivity(rig, control(name, { target, duration }), () => {
    // A proof test can fall at any time, and its outputs are not the controller's.
    const duties = rig.run?.supervisor.current
      ? undefined
      : [rig.loop.applied.pump, ...rig.loop.applied.valves];
    if (rig.run && duties && last) steps.push(Math.max(...duties.map((duty, i) => Math.abs(duty - last[i]))));
    last = duties;
  });
  return { ...record, largestStep: Math.max(...steps.slice(-60 / DT)) };
}
