import { mkdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { idsOf, withResolvedHost } from '../../src/client/identity.js';
import { CalibrationStore } from '../../src/storage/calibration.js';
import { homeAt, rigFileName } from '../../src/storage/paths.js';
import { settingsDocument, updateRigSettings } from '../../src/storage/settings.js';
import { tempFolder } from '../support/folders.js';
import { realLab } from '../support/lab.js';
import { programIn } from '../support/program.js';

const udp = (host, port = 7070) => ({ kind: 'udp', host, port });
const GAINS = [1.5e-4, 1.5e-4, 1.5e-4];
const BIASES = [2400, 2400, 2400];

test.each([
  ['localhost', '127.0.0.1'],
  ['127.0.0.1', 'localhost'],
])('what mtui 0.1 stored under %s holds under %s, and a change holds under both', async (old, other) => {
  const { device, mtui } = await realLab();
  const [oldId, otherId] = [old, other].map((host) => `udp://${host}:${device.address.port}`);
  const home = homeAt(mtui.home);
  updateRigSettings(settingsDocument(home), [oldId], { levelLimit: 0.2 });
  new CalibrationStore(home, [oldId]).saveCoefficients({ gain: GAINS, bias: BIASES }, 'import');
  mkdirSync(home.state);
  writeFileSync(
    mtui.path(`state/${rigFileName(oldId)}.json`),
    JSON.stringify({ latch: { fault: 'Old.', overfull: [] } }),
  );

  const [asOld, asOther] = [oldId, otherId].map((id) => programIn(mtui.home, ['--rig', id]));
  expect(await asOther.json('status')).toMatchObject({ limit: 0.2, calibrated: true, fault: 'Old.' });
  await asOther.json('settings level-limit 25cm');
  await asOther.json('reset');
  await asOther.json('shutdown');
  expect(await asOld.json('status')).toMatchObject({ limit: 0.25, calibrated: true, fault: null });
});

test('where both names have something stored, nothing measured is lost, and the lower limit holds', async () => {
  const program = programIn(tempFolder(), ['--rig', 'udp://127.0.0.1:7070']);
  const home = homeAt(program.home);
  const store = (host, day) =>
    new CalibrationStore(home, [`udp://${host}:7070`], undefined, { now: () => new Date(2026, 0, day) });
  store('localhost', 1).saveCoefficients({ gain: GAINS, bias: [2001, 2001, 2001] }, 'first');
  store('127.0.0.1', 2).saveCoefficients({ bias: BIASES }, 'second');
  updateRigSettings(settingsDocument(home), ['udp://localhost:7070'], { levelLimit: 0.2 });
  updateRigSettings(settingsDocument(home), ['udp://127.0.0.1:7070'], { levelLimit: 0.29 });

  expect((await program.json('settings')).levelLimit).toBe(0.2);
  expect((await program.json('calibration show')).tanks[0]).toMatchObject({ gain: 1.5e-4, bias: 2400 });
  await program.json('calibration restore 1');
  const history = await program.json('calibration history');
  expect(history.map(({ number, method }) => `${number} ${method}`)).toEqual([
    '1 first',
    '2 second',
    '3 merged from two names of this rig',
    '4 restored 1: first',
  ]);
  expect(store('localhost').history()).toEqual(history);
});

test('other spellings of one rig are one rig too, and another port is another', async () => {
  const home = homeAt(tempFolder());
  updateRigSettings(settingsDocument(home), ['udp://[::0001]:7070', 'udp://[::1]:7071'], { levelLimit: 0.2 });
  expect(await withResolvedHost(udp('0:0::0001'))).toEqual(udp('::1'));
  expect(await idsOf(udp('::1'), home)).toEqual(['udp://[::1]:7070', 'udp://[::0001]:7070']);
  expect(await idsOf({ kind: 'rtdacapi' }, home)).toEqual(
    await idsOf({ kind: 'rtdacapi', device: '0' }, home),
  );
});
