import { expect, test } from 'vitest';
import { randomPlant } from '../../src/sim/random-plant.js';
import { tempFolder } from '../support/folders.js';
import { simulated } from '../support/simulation.js';
import { everythingOf } from '../support/trials.js';
import { control, runActivity, virtualRig } from '../support/virtual.js';

test.each([77, 7])(
  'on random plant %s the pump rests once between the limit and the target',
  async (seed) => {
    const plant = randomPlant(seed);
    const rig = virtualRig(tempFolder(), {
      plant,
      seed,
      ...everythingOf({ tanks: plant.tanks, pump: plant.pump }),
    });
    const states = ['on'];
    const { outcome } = await runActivity(rig, control('mpc', { duration: 260, decimation: 1000 }), () => {
      const state = rig.loop.applied.pump > 0 ? 'on' : 'off';
      if (rig.run && rig.loop.elapsed > 1 && state !== states.at(-1)) states.push(state);
    });
    expect([outcome, states]).toEqual(['finished', ['on', 'off', 'on']]);
  },
);

test.each([
  [{ horizon: 20 }, 220],
  [{ horizon: 1200 }, 160],
  [{ urgency: 15 }, 140],
])('the price of moving the pump does not keep it from settling with %o', (params, seconds) => {
  expect(simulated('mpc', { params, duration: 260 }).settlingTime ?? Infinity).toBeLessThan(seconds);
});
