import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { defaultModel } from '../../src/sim/defaults.js';
import { udpPeer } from '../support/devices.js';
import { tempFolder } from '../support/folders.js';
import { lab } from '../support/lab.js';
import { until } from '../support/program.js';
import { KEY } from '../support/terminal.js';
import { CAN_SWITCH_USER, groupName, newUser, openFolder } from '../support/users.js';
import { withTanks } from '../support/virtual.js';

/** A calibration file by which every level is so much higher than the stand-in says. */
function shifted(program, shift) {
  const model = withTanks(({ gain, bias }) => ({ gain: gain * 1.0001, bias: bias - shift / gain }));
  writeFileSync(program.path('shifted.json'), JSON.stringify(model));
  return 'shifted.json';
}

async function standIn() {
  const device = await udpPeer('plain');
  onTestFinished(device.close);
  return device;
}

test.runIf(CAN_SWITCH_USER)(
  "two students get the technician's rig, and cannot loosen its limit or its calibration",
  async () => {
    const device = await standIn();
    const folder = join(openFolder(), 'lab');
    const users = [1, 2, 3].map(() => newUser({ MTUI_LAB: folder }));
    const [technician, ann, bob] = users.map(({ login }) => login());

    await technician.json(`rigs add lab ${device.args[1]} --default`);
    await technician.json(`calibration import ${shifted(technician, 0.02)}`);
    await technician.json('settings level-limit 15cm');
    await technician.json(`settings group ${groupName()}`);
    expect(await technician.run('lab publish')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('sudo chown'),
    });
    users[0].own(folder);
    expect(await technician.json('lab publish')).toMatchObject({ number: 1, defaultRig: 'lab' });

    expect(await ann.json('status')).toMatchObject({
      rig: device.args[1],
      calibrated: true,
      limit: 0.15,
      levels: [0.12, 0.07, 0.04].map((level) => expect.closeTo(level, 3)),
    });
    const published = readFileSync(join(folder, 'lab.json'), 'utf8');
    expect(await ann.run('lab publish --yes')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('only its owner'),
    });
    expect(readFileSync(join(folder, 'lab.json'), 'utf8')).toBe(published);

    /** The pump runs at 14.5 cm by the lab's calibration, and is stopped at 15.5 cm. Gives the level that they see then. */
    const tripsAtTheLimit = async (student, more = '') => {
      device.levels = [0.1, 0.125, 0.02];
      await student.json(`run open --flow 60cm3/s --detach ${more}`);
      await until(() => device.pump() > 0);
      device.levels = [0.1, 0.135, 0.02];
      await until(() => device.pump() === 0);
      const { fault, levels } = await student.json('status');
      expect([fault, device.outputs]).toEqual([
        expect.stringContaining(
          "The level in the middle tank rose above the level limit of 15.0 cm by the lab's calibration",
        ),
        [0, 0, 0, 0],
      ]);
      // A fault stays for the next user until it is reset.
      device.levels = [0.1, 0.05, 0.02];
      await until(async () => !(await student.json('status')).overfull);
      await student.json('reset');
      await student.json('shutdown');
      return levels[1];
    };

    expect((await ann.run('settings level-limit 29cm')).stderr).toContain(
      "mtui uses the lab's level limit of 15.0 cm",
    );
    await ann.json(['set', 'Bias', ...defaultModel().tanks.map(({ bias }) => String(bias + 200))]);
    expect(await ann.json('settings')).toMatchObject({
      levelLimit: 0.15,
      sources: {
        levelLimit: 'lab',
        defaultRig: 'lab',
        python: 'default',
        calibration: { gain: 'lab', bias: 'user' },
      },
    });
    expect((await ann.run('calibration show')).stdout).toContain(
      'From the lab: gain; your own: bias; default: tanks',
    );
    expect(await tripsAtTheLimit(ann)).toBeCloseTo(0.106, 2);

    await bob.json(`rigs add mine udp://localhost:${device.address.port} --default`);
    await bob.json('settings group none');
    await bob.json(`calibration import ${shifted(bob, -0.13)} --force`);
    expect(await tripsAtTheLimit(bob, `--model ${shifted(bob, -0.1)}`)).toBeCloseTo(0.005, 2);

    // In a second home, and with the run going already when the limit is lowered.
    device.levels = [0.1, 0.05, 0.02];
    const bobAgain = users[2].login();
    await bobAgain.json('run open --flow 60cm3/s --detach');
    await until(() => device.pump() > 0);
    await technician.json('settings level-limit 11cm');
    await technician.json('lab publish');
    await until(() => device.pump() === 0);
    // The lab's group lets the technician look.
    expect(await technician.json('status')).toMatchObject({
      limit: 0.11,
      fault: expect.stringContaining('11.0 cm'),
    });
    await technician.json('shutdown');
  },
);

test('damaged lab settings keep a real rig from starting, and never from stopping', async () => {
  const device = await standIn();
  const folder = join(tempFolder(), 'lab');
  vi.stubEnv('MTUI_LAB', folder);
  onTestFinished(vi.unstubAllEnvs);
  const [technician, student] = [lab(), lab()];
  await technician.json(`rigs add lab ${device.args[1]} --default`);
  expect((await technician.run('lab publish')).stderr).toContain('UNCALIBRATED');
  await student.json('run open --flow 60cm3/s --detach');
  await until(() => device.pump() > 0);

  writeFileSync(join(folder, 'lab.json'), '{"version": 1, "numb');
  expect([(await student.json('stop')).stopped, device.pump()]).toEqual([true, 0]);
  expect(await student.run('set Pump 0.5')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('lab.json'),
  });
  await student.json('shutdown');
  expect(await student.run('run lqr')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('lab.json'),
  });
  await student.json('shutdown');

  writeFileSync(join(folder, 'history/1.json'), '');
  device.outputs = [1, 0, 0, 0];
  expect([(await student.json(['stop', ...device.args])).stopped, device.pump()]).toEqual([true, 0]);
  expect((await student.json('stop')).stopped).toBe(true);
});

test("the console publishes, and shows a student the lab's settings and a zero that has drifted", async () => {
  const device = await standIn();
  device.levels = [0, 0, 0];
  vi.stubEnv('MTUI_LAB', join(openFolder(), 'lab'));
  onTestFinished(vi.unstubAllEnvs);
  const [technician, student] = [lab(), lab()];
  await technician.json(`rigs add lab ${device.args[1]} --default`);
  await technician.json(`calibration import ${shifted(technician, -0.007)}`);

  const first = await technician.openConsole();
  await first.see('History', '8');
  await first.see('Nothing is published', 'l');
  await first.see('Your level limit', 'e');
  await first.see(/level-limit +15\.0 cm +your own/, `15cm${KEY.enter}`);
  await first.see('Publish this', 'p');
  await first.see(/level-limit +15\.0 cm +from the lab/, KEY.enter);
  first.type('q');
  await first.exited;

  const second = await student.openConsole();
  await second.see('From the lab: gain, bias', '8');
  await second.see('Enter runs every test', '2');
  await second.see('! drift', 'c');
  await second.see('kept as');
  second.type('q');
  await second.exited;
  const { warnings, comparisons } = JSON.parse((await student.run('test --quick --json')).stdout);
  expect(warnings[0]).toMatch(
    /^Sensor 1 zero has drifted: it reads \d\.\d mm lower than in the published calibration/,
  );
  expect(comparisons.find(({ name }) => name === 'sensor 1 noise').last).not.toBeNull();
  await student.json('shutdown');
});
