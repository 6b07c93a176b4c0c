import type { Model, PumpCurve, Sensor, TankModel } from './model.js';
import type { Shape } from './shape.js';

export const DEFAULT_SHAPES = {
  box: { shape: 'box', w: 0.035, height: 0.35, a: 0.25 },
  wedge: { shape: 'wedge', w: 0.035, height: 0.35, b: 0.345, c: 0.1 },
  round: { shape: 'round', w: 0.035, height: 0.35, R: 0.364 },
} as const satisfies Record<string, Shape>;

const STANDARD_TANKS: (Shape & Sensor & { C: number })[] = [
  { ...DEFAULT_SHAPES.box, C: 1.0057e-4, gain: 1.441888864e-4, bias: 2461.03124249 },
  { ...DEFAULT_SHAPES.wedge, C: 1.1963e-4, gain: 1.4471780029e-4, bias: 2449.5 },
  { ...DEFAULT_SHAPES.round, C: 9.8008e-5, gain: 1.4913908601e-4, bias: 2409.56077554 },
];

/** The manual describes three tanks. A fourth and fifth are assumed to be like the first. */
export function defaultTank(index: number): TankModel {
  return {
    ...(STANDARD_TANKS.at(index) ?? STANDARD_TANKS[0]),
    alpha: 0.5,
    valve: { duty: [0.6, 0.65, 0.75, 0.85, 1], C: [0, 1.8e-5, 5.5e-5, 8.2e-5, 1e-4] },
  };
}

export function defaultPump(): PumpCurve {
  return {
    duty: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1],
    flow: [0, 37e-6, 54e-6, 68e-6, 80e-6, 92e-6, 104e-6, 116e-6, 128e-6],
    delay: 1,
  };
}

export function defaultModel(tankCount = 3): Model {
  return { tanks: Array.from({ length: tankCount }, (_, i) => defaultTank(i)), pump: defaultPump() };
}

const MANUAL_OUTFLOWS = new Map([
  ['manual-lqr', { C: STANDARD_TANKS.map(({ C }) => C), alpha: [0.5, 0.5, 0.5] }],
  ['manual-fuzzy', { C: [11.08e-5, 8.43e-5, 8.28e-5], alpha: [0.5, 0.5, 0.5] }],
  ['manual-drain', { C: [5.6578e-5, 5.58e-5, 7.4102e-5], alpha: [0.29, 0.2256, 0.2487] }],
]);

export const MODEL_NAMES: string[] = [...MANUAL_OUTFLOWS.keys()];

export function namedModel(name: string): Model | undefined {
  const outflows = MANUAL_OUTFLOWS.get(name);
  if (!outflows) return undefined;
  const { tanks, pump } = defaultModel();
  return { tanks: tanks.map((tank, i) => ({ ...tank, C: outflows.C[i], alpha: outflows.alpha[i] })), pump };
}
