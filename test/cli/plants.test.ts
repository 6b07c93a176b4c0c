import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { randomPlant } from '../../src/sim/random-plant.js';
import { lab } from '../support/lab.js';
import { ROOT } from '../support/program.js';

test('a plant stays the shared rig until another is set, and what is shown of it can be loaded', async () => {
  const mtui = lab();
  expect((await mtui.json('virtual plant')).tanks[0].alpha).toBe(0.5);
  const drawn = await mtui.json('virtual plant random --seed 7');
  expect(drawn).toEqual({ name: 'random 7', ...randomPlant(7) });
  await mtui.run('shutdown');
  expect([await mtui.json('virtual plant'), (await mtui.json('calibration show')).tanks[0].alpha]).toEqual([
    drawn,
    0.5,
  ]);

  writeFileSync(mtui.path('drawn.json'), JSON.stringify(drawn));
  const finalOn = async (plant) =>
    (await mtui.json(`run lqi --duration 40 --speed max --seed 7 --plant ${plant}`)).final;
  const onDrawn = await finalOn('drawn.json');
  expect(await finalOn('random')).toEqual(onDrawn);
  // A private rig is a copy of the shared one, unless it is given a plant.
  expect((await mtui.json('run lqi --duration 40 --speed max --seed 7')).final).toEqual(onDrawn);
  expect(await finalOn('manual-lqr')).not.toEqual(onDrawn);
  expect((await mtui.json('virtual plant manual-lqr')).tanks[0].alpha).toBe(0.5);
});

test.each([
  ['virtual plant --seed 3', 'A seed draws a random plant'],
  ['virtual plant nonsense', 'manual-drain or random'],
  ['virtual plant two.json', 'has 2 tanks, and the stored model has 3'],
])('%s is refused', async (command, message) => {
  const mtui = lab();
  writeFileSync(mtui.path('two.json'), '{ "tanks": [{}, {}] }');
  expect(await mtui.run(command)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test('a notice reaches stderr, the summary and the events, and the run finishes', async () => {
  const mtui = lab();
  const { code, stdout, stderr } = await mtui.run(
    'run lqi --duration 360 --speed max --fault leak2=40%@300 --json',
  );
  const { id, notices } = JSON.parse(stdout);
  expect([code, stderr, notices]).toEqual([
    0,
    expect.stringContaining(notices[0]),
    [expect.stringContaining('middle tank leaks')],
  ]);
  expect((await mtui.json(`runs show ${id}`)).events).toContainEqual(
    expect.objectContaining({ kind: 'notice', text: notices[0] }),
  );
});

test('status shows the notice of a hand valve that was turned', async () => {
  const mtui = lab();
  await mtui.json('virtual speed 100');
  await mtui.json('virtual hand-valves open 60% open');
  await mtui.json('run lqi --duration 10h --detach');
  await expect
    .poll(async () => (await mtui.json('status')).notice, { timeout: 60_000 })
    .toContain('hand valve 2 is further shut');
  await mtui.json('stop');
  expect((await mtui.json('status')).notice).toBeNull();
});

test('identify stores all that it shows as measured', async () => {
  const mtui = lab();
  const plant = join(ROOT, 'test/cases/low_alpha_plant.json');
  const { model, measured } = await mtui.json(`identify valves --plant ${plant} --speed max --yes --save`);
  expect([measured, await mtui.json('calibration show')]).toEqual([['tanks', 'pump', 'valves'], model]);
  expect([model.pump.duty[0], model.tanks[0].alpha]).toEqual([
    expect.closeTo(0.35, 1.5),
    expect.closeTo(0.28, 1.7),
  ]);
});

test('mpc takes three free levels only with the valves on', async () => {
  const mtui = lab();
  const words = 'sim mpc --setpoint 10cm 18cm 12cm --duration 150';
  expect((await mtui.json(`${words} --param valves=on`)).final).toEqual(
    [0.1, 0.18, 0.12].map((level) => expect.closeTo(level, 2.5)),
  );
  expect(await mtui.run(words)).toMatchObject({ code: 2, stderr: expect.stringContaining('valves=on') });
});
