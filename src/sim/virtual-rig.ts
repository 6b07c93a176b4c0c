import { filled, withLength, swapped, zeros } from '../base/numbers.js';
import { INTERLOCK_LAG } from './assumptions.js';
import { type Cascade, cascadeAt, stepCascade } from './cascade.js';
import { FIRST_LEAK, firstNoise } from './first-noise.js';
import { maxFlow, pumpFlow, valveCoefficient } from './flows.js';
import { activeFault, type InjectedFault } from './injected-fault.js';
import { DT, frequencyAt, levelAt, type Outputs } from './model.js';
import { type Plant, type Quirks, type TrueTank, trueTanks, USUAL_QUIRKS } from './plant.js';
import type { RandomState } from './random.js';
import { deliver, type Drives, newDrives, valvePosition } from './virtual-drives.js';
import { newSensor, readSensor, advanceSlosh, type VirtualSensor } from './virtual-sensor.js';

interface Physics {
  quirks: Quirks;
  tanks: TrueTank[];
  drives: Drives;
  sensors: VirtualSensor[];
  /** The level that each sensor's tube last passed on. A stuck sensor keeps this level. */
  pressures: number[];
  /** The filtered readings that the board's interlock uses. */
  averages: number[];
}

/** Everything that decides a virtual rig's future, as plain data. A copy of it replays exactly. */
export interface VirtualState {
  plant: Plant;
  /** Missing in the runs of mtui 0.1, whose rig was its model with white noise. */
  physics?: Physics;
  faults: InjectedFault[];
  ticks: number;
  random: RandomState;
  water: Cascade;
  /** 0 is shut, 1 is as in the plant, and more is further open. */
  handValves: number[];
  /** The flow pumped in each of the last ticks, oldest first, on its way up the hose. */
  hose: number[];
  arriving: number;
  /** Each sensor's last frequency, which a frozen one repeats. */
  frequencies: number[];
  interlocked: boolean;
}

export interface VirtualOptions {
  plant: Plant;
  seed: number;
  faults?: InjectedFault[];
  levels?: number[];
}

export function newVirtualState({ plant, seed, faults = [], levels }: VirtualOptions): VirtualState {
  const water = cascadeAt(plant, levels);
  const random = { seed };
  const given = plant.quirks ?? USUAL_QUIRKS;
  const quirks = { ...given, pumpLag: Math.min(given.pumpLag, plant.pump.delay) };
  return {
    plant,
    physics: {
      quirks,
      tanks: trueTanks(plant),
      drives: newDrives(plant.tanks.length, random),
      sensors: plant.tanks.map(() => newSensor(random)),
      pressures: [...water.levels],
      averages: [...water.levels],
    },
    faults,
    ticks: 0,
    random,
    water,
    handValves: filled(plant.tanks.length, 1),
    hose: filled(Math.round((plant.pump.delay - quirks.pumpLag) / DT), 0),
    arriving: 0,
    frequencies: plant.tanks.map((tank, i) => frequencyAt(tank, water.levels[i])),
    interlocked: false,
  };
}

/** Makes `rig` a copy of `other`. This is done in place, because the virtual board keeps a reference to `rig`. */
export function restoreState(rig: VirtualState, other: VirtualState): void {
  Object.assign(rig, { physics: undefined }, structuredClone(other));
}

/** Moves the water on by one tick, under the duties that reach the pump and valves. */
export function advance(rig: VirtualState, outputs: Outputs): void {
  const { plant, physics, water } = rig;
  const strength = activeFault(rig, 'pump-dead') ? 0 : (activeFault(rig, 'pump-weak')?.size ?? 1);
  rig.hose.push(strength * pumpFlow(plant.pump, outputs.pump));
  const sent = rig.hose.shift() ?? 0;
  rig.arriving = physics
    ? deliver(physics.drives, sent, water.levels[0], rig.ticks * DT, physics.quirks)
    : sent;

  const before = withLength(water.volumes, water.volumes.length);
  moveWater(rig, valveDuties(rig, outputs), DT);
  if (physics) stirSensors(rig, physics, before);
  rig.ticks++;
}

/** Each tank sloshes with the water that fell into it, which follows from the volumes `before` this tick. */
function stirSensors({ plant, water, arriving }: VirtualState, physics: Physics, before: number[]): void {
  const fullFlow = maxFlow(plant.pump);
  let inflow = arriving;
  for (let i = 0; i < before.length; i++) {
    advanceSlosh(physics.sensors[i], Math.max(0, inflow) / fullFlow, physics.quirks);
    inflow -= (water.volumes[i] - before[i]) / DT;
  }
}

/** Lets the water drain for a while with every output off. */
export function rest(rig: VirtualState, seconds: number): void {
  rig.arriving = 0;
  for (let t = 1; t <= seconds; t++) moveWater(rig, filled(rig.handValves.length, 0), 1);
}

function valveDuties(rig: VirtualState, { valves }: Outputs): number[] {
  const { physics } = rig;
  const wired = activeFault(rig, 'valves-swapped') ? swapped(valves, 0, 2) : valves;
  const duties = physics?.drives.valves ?? zeros(rig.handValves.length);
  for (let i = 0; i < duties.length; i++) {
    const duty = activeFault(rig, 'valveN-stuck', i) ? 0 : wired[i];
    duties[i] = physics ? valvePosition(duties[i], duty, physics.quirks.hysteresis) : duty;
  }
  return duties;
}

function moveWater(rig: VirtualState, duties: number[], dt: number): void {
  const stack = rig.physics ?? rig.plant;
  const coefficients = new Array<number>(duties.length);
  const leaks = new Array<number>(duties.length);
  for (let i = 0; i < duties.length; i++) {
    const { C, valve } = stack.tanks[i];
    const clear = 1 - (activeFault(rig, 'clogN', i)?.size ?? 0);
    coefficients[i] = C * rig.handValves[i] * clear + valveCoefficient(valve, duties[i]);
    leaks[i] = leakCoefficient(activeFault(rig, 'leakN', i), C);
  }
  stepCascade(stack, rig.water, rig.arriving, coefficients, dt, leaks);
}

/** A leak's size is a share of the hand valve's coefficient `C`. */
function leakCoefficient(leak: InjectedFault | undefined, C: number): number {
  if (!leak) return 0;
  return leak.size === undefined ? FIRST_LEAK : leak.size * C;
}

/** Takes one noisy reading of every sensor, in Hz. */
export function sense(rig: VirtualState): number[] {
  const { tanks } = rig.plant;
  const frequencies = new Array<number>(tanks.length);
  for (let i = 0; i < tanks.length; i++) {
    frequencies[i] = frequencyAt(tanks[i], sensedLevel(rig, i));
    if (activeFault(rig, 'sensorN-frozen', i)) frequencies[i] = rig.frequencies[i];
    if (activeFault(rig, 'sensorN-dead', i)) frequencies[i] = 0;
  }
  rig.frequencies = frequencies;
  return activeFault(rig, 'sensors-swapped') ? swapped(frequencies, 0, 1) : frequencies;
}

function sensedLevel(rig: VirtualState, i: number): number {
  const { physics, water, random } = rig;
  if (!physics)
    return water.levels[i] + firstNoise(random, i === 0 ? rig.arriving : 0, maxFlow(rig.plant.pump));
  const t = rig.ticks * DT;
  if (!activeFault(rig, 'sensorN-stuck', i)) physics.pressures[i] = water.levels[i];
  const drift = activeFault(rig, 'sensorN-drift', i);
  const drifted = drift ? ((drift.size ?? 0) * (t - drift.at)) / 60 : 0;
  const error = (activeFault(rig, 'sensorN-bias', i)?.size ?? 0) + drifted;
  return readSensor(physics.sensors[i], physics.pressures[i] + error, t, physics.quirks, random);
}

/** The highest level as the board's interlock knows it: through the sensors alone. Call it once a tick. */
export function interlockLevel({ physics, plant, water, frequencies }: VirtualState): number {
  if (!physics) return Math.max(...water.levels);
  const { averages } = physics;
  let highest = -Infinity;
  for (let i = 0; i < averages.length; i++) {
    averages[i] += ((levelAt(plant.tanks[i], frequencies[i]) - averages[i]) * DT) / INTERLOCK_LAG;
    highest = Math.max(highest, averages[i]);
  }
  return highest;
}
