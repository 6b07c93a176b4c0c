import { expect, test } from 'vitest';
import { cascadeAt, stepCascade } from '../../src/sim/cascade.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { maxFlow } from '../../src/sim/flows.js';
import { trueTanks } from '../../src/sim/plant.js';
import { randomPlant } from '../../src/sim/random-plant.js';
import { leastTime } from '../support/trials.js';

/** Keeps the upper tank at 25 cm, and stops the pump at `stop`. */
function fill(plant, stop) {
  const model = { tanks: trueTanks(plant), pump: plant.pump };
  const [water, coefficients] = [cascadeAt(model, [0, 0, 0]), model.tanks.map(({ C }) => C)];
  let [arrival, peak] = [Infinity, 0];
  for (let t = 0; t < stop + 100; t += 0.02) {
    const flow = t < stop && water.levels[0] < 0.25 ? maxFlow(model.pump) : 0;
    stepCascade(model, water, flow, coefficients, 0.02);
    peak = Math.max(peak, water.levels[2]);
    if (peak >= 0.148) arrival = Math.min(arrival, t);
  }
  return { arrival, peak };
}

// While the middle tank stays under the limit, nothing beats pumping until the lowest would just not overshoot its band.
test.each([
  ['the default rig', defaultModel()],
  ['a random plant', randomPlant(77)],
])("the least time on %s is that of the setpoint's tank", (_, plant) => {
  let [early, late] = [0, 400];
  while (late - early > 0.02) {
    const stop = (early + late) / 2;
    if (fill(plant, stop).peak > 0.152) late = stop;
    else early = stop;
  }
  expect(leastTime(plant) / fill(plant, early).arrival).toBeCloseTo(1, 2);
});
