import { outflow, pumpFlow, valveCoefficient } from '../../src/sim/flows.js';
import { frequencyAt, levelAt } from '../../src/sim/model.js';

const DUTIES = Array.from({ length: 101 }, (_, i) => i / 100);
const worst = (errors) => Math.max(...errors.flat().map(Math.abs));

/** How far a model is from the truth: levels in m, outflows as a share, pump and valves as a share of their full flow. */
export function accuracy(model, plant) {
  const eachTank = (points, error) =>
    worst(plant.tanks.map((truth, i) => points.map((point) => error(model.tanks[i], truth, point))));
  return {
    level: eachTank(
      [0, 0.15, 0.28],
      (tank, truth, level) => levelAt(tank, frequencyAt(truth, level)) - level,
    ),
    outflow: eachTank(
      [0.05, 0.15, 0.25],
      (tank, truth, level) => outflow(tank.C, tank.alpha, level) / outflow(truth.C, truth.alpha, level) - 1,
    ),
    pump: worst(
      DUTIES.map(
        (duty) => (pumpFlow(model.pump, duty) - pumpFlow(plant.pump, duty)) / pumpFlow(plant.pump, 1),
      ),
    ),
    valve: eachTank(
      DUTIES,
      (tank, truth, duty) =>
        (valveCoefficient(tank.valve, duty) - valveCoefficient(truth.valve, duty)) /
        valveCoefficient(truth.valve, 1),
    ),
  };
}
