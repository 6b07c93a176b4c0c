import { clamp, filled, mean } from '../../base/numbers.js';
import { type Cascade, cascadeAt, stepCascade } from '../../sim/cascade.js';
import { maxFlow, outflow } from '../../sim/flows.js';
import { DT, type Model } from '../../sim/model.js';
import { area, volume } from '../../sim/shape.js';
import { levelsAfter } from './prediction.js';

/** rad/s. Quick beside the tanks, and slow enough to average the sensors' noise away. */
const BANDWIDTH = 0.12;

/**
 * Estimates the levels and each tank's outflow coefficient. Whatever is wrong in the model ends up in
 * those coefficients, so a controller that plans with them has no offset.
 */
export class Observer {
  private readonly water: Cascade;
  private readonly coefficients: number[];
  private readonly hose: number[];

  constructor(
    private readonly nominal: Model,
    levels: readonly number[],
  ) {
    this.water = cascadeAt(nominal, levels);
    this.coefficients = nominal.tanks.map(({ C }) => C);
    this.hose = filled(Math.round(nominal.pump.delay / DT), 0);
  }

  update(measured: readonly number[], pumped: number): void {
    const { nominal, water, coefficients } = this;
    this.hose.push(pumped);
    stepCascade(nominal, water, this.hose.shift() ?? 0, coefficients, DT);
    nominal.tanks.forEach((tank, i) => {
      const error = measured[i] - water.levels[i];
      // A nearly empty tank says little about its outflow, so the floor stops it from teaching nonsense.
      const passing = outflow(tank.C, tank.alpha, water.levels[i]);
      const leverage = passing / (passing ** 2 + (0.1 * maxFlow(nominal.pump)) ** 2);
      const change = tank.C * BANDWIDTH ** 2 * error * area(tank, water.levels[i]) * leverage * DT;
      coefficients[i] = clamp(coefficients[i] - change, tank.C / 5, tank.C * 5);
      water.levels[i] = clamp(water.levels[i] + 2 * BANDWIDTH * error * DT, 0, tank.height);
      water.volumes[i] = volume(tank, water.levels[i]);
    });
  }

  /** The model as now believed, and the levels at the time when water pumped now will arrive. */
  estimate(): { model: Model; levels: number[] } {
    const { nominal, water, hose } = this;
    const model = {
      ...nominal,
      tanks: nominal.tanks.map((tank, i) => ({ ...tank, C: this.coefficients[i] })),
    };
    const levels =
      hose.length > 0 ? levelsAfter(model, water.levels, mean(hose), hose.length * DT) : [...water.levels];
    return { model, levels };
  }
}
