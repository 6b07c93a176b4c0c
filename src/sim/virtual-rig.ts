import { filled } from '../base/numbers.js';
import { type Cascade, cascadeAt, stepCascade } from './cascade.js';
import { maxFlow, pumpFlow, valveCoefficient } from './flows.js';
import type { InjectedFault } from './injected-fault.js';
import { DT, frequencyAt, type Model, type Outputs } from './model.js';
import { between, normal, type RandomState, uniform } from './random.js';

// Noise as measured on sister rigs, in metres.
const STILL_NOISE = 0.0007;
const SPLASH_NOISE = { least: 0.0015, most: 0.0035 };
const SPIKE = { least: 0.006, most: 0.014, meanInterval: 12 };

/** Assumed: a hole a fifth the size of an open hand valve. */
const LEAK_COEFFICIENT = 2e-5;

/** Everything that decides a virtual rig's future, as plain data. A copy of it replays exactly. */
export interface VirtualState {
  plant: Model;
  faults: InjectedFault[];
  ticks: number;
  random: RandomState;
  water: Cascade;
  /** 1 is open and 0 is shut. */
  handValves: number[];
  /** The flow pumped in each of the last ticks, oldest first, on its way up the hose. */
  hose: number[];
  arriving: number;
  /** Each sensor's last frequency, which a frozen one repeats. */
  frequencies: number[];
  interlocked: boolean;
}

export interface VirtualOptions {
  plant: Model;
  seed: number;
  faults?: InjectedFault[];
  levels?: number[];
}

export function newVirtualState({ plant, seed, faults = [], levels }: VirtualOptions): VirtualState {
  const water = cascadeAt(plant, levels);
  return {
    plant,
    faults,
    ticks: 0,
    random: { seed },
    water,
    handValves: filled(plant.tanks.length, 1),
    hose: filled(Math.round(plant.pump.delay / DT), 0),
    arriving: 0,
    frequencies: plant.tanks.map((tank, i) => frequencyAt(tank, water.levels[i])),
    interlocked: false,
  };
}

export function hasFault(rig: VirtualState, name: string): boolean {
  return rig.faults.some((fault) => fault.name === name && rig.ticks * DT >= fault.at);
}

function tankHasFault(rig: VirtualState, pattern: string, tank: number): boolean {
  return rig.faults.length > 0 && hasFault(rig, pattern.replace('N', `${tank + 1}`));
}

/** Moves the water on by one tick, under the duties that reach the pump and valves. */
export function advance(rig: VirtualState, outputs: Outputs): void {
  const { tanks, pump } = rig.plant;
  rig.hose.push(hasFault(rig, 'pump-dead') ? 0 : pumpFlow(pump, outputs.pump));
  rig.arriving = rig.hose.shift() ?? 0;

  const duties = hasFault(rig, 'valves-swapped') ? swapped(outputs.valves, 0, 2) : outputs.valves;
  const coefficients = tanks.map((tank, i) => {
    const duty = tankHasFault(rig, 'valveN-stuck', i) ? 0 : duties[i];
    return tank.C * rig.handValves[i] + valveCoefficient(tank.valve, duty);
  });
  const leaks = tanks.map((_, i) => (tankHasFault(rig, 'leakN', i) ? LEAK_COEFFICIENT : 0));
  stepCascade(rig.plant, rig.water, rig.arriving, coefficients, DT, leaks);
  rig.ticks++;
}

/** Takes one noisy reading of every sensor, in Hz. */
export function sense(rig: VirtualState): number[] {
  rig.frequencies = rig.plant.tanks.map((tank, i) => {
    const frequency = frequencyAt(tank, rig.water.levels[i] + noise(rig, i));
    if (tankHasFault(rig, 'sensorN-dead', i)) return 0;
    return tankHasFault(rig, 'sensorN-frozen', i) ? rig.frequencies[i] : frequency;
  });
  return hasFault(rig, 'sensors-swapped') ? swapped(rig.frequencies, 0, 1) : rig.frequencies;
}

function noise({ random, arriving, plant }: VirtualState, tank: number): number {
  if (uniform(random) < DT / SPIKE.meanInterval) {
    return between(random, SPIKE.least, SPIKE.most) * (uniform(random) < 0.5 ? -1 : 1);
  }
  const splash =
    SPLASH_NOISE.least + ((SPLASH_NOISE.most - SPLASH_NOISE.least) * arriving) / maxFlow(plant.pump);
  return normal(random) * (tank === 0 && arriving > 0 ? splash : STILL_NOISE);
}

function swapped(values: number[], a: number, b: number): number[] {
  return values.with(a, values[b]).with(b, values[a]);
}
