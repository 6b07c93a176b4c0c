import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { idsOf } from '../../src/client/identity.js';
import { draftLab, draftRestore, publishDraft } from '../../src/client/lab-draft.js';
import { chooseAddress } from '../../src/client/rig-choice.js';
import { LabWatch } from '../../src/engine/lab-watch.js';
import { StoredConfig } from '../../src/engine/rig/stored-config.js';
import { defaultModel, namedModel } from '../../src/sim/defaults.js';
import { MODEL_PARTS } from '../../src/sim/model.js';
import { CalibrationStore } from '../../src/storage/calibration.js';
import { homeAt } from '../../src/storage/paths.js';
import { peekSettings } from '../../src/storage/peek-settings.js';
import { sharedPlant, sharedPlantDocument } from '../../src/storage/plant-file.js';
import { LabStore } from '../../src/storage/published/lab-store.js';
import { readLab } from '../../src/storage/published/publication.js';
import { readSettingsView } from '../../src/storage/published/settings-view.js';
import { readRigConfig } from '../../src/storage/rig-config.js';
import { settingsDocument, updateRigSettings } from '../../src/storage/settings.js';
import { tempFolder } from '../support/folders.js';
import { ROOT } from '../support/program.js';
import { advance, control, virtualRig, withTanks } from '../support/virtual.js';

// No rig is opened here, so nothing is sent to these addresses.
const ADDRESS = { kind: 'udp', host: '127.0.0.1', port: 7070 };
const IDS = ['udp://127.0.0.1:7070'];
const MEASURED = withTanks(({ C, gain, bias }) => ({ C: 1.1 * C, gain: 1.05 * gain, bias: bias - 100 }));

function userOf(folder) {
  const home = homeAt(tempFolder(), folder);
  const warnings = [];
  const warn = (text) => warnings.push(text);
  const settings = settingsDocument(home, warn);
  return {
    home,
    warnings,
    store: (ids = IDS) => new CalibrationStore(home, ids, warn, { force: true }),
    save: (change) => settings.update((old) => ({ ...old, ...change })),
    set: (change, ids = IDS) => updateRigSettings(settings, ids, change),
    config: (ids = IDS) => readRigConfig(home, ids, warn),
    view: () => readSettingsView(home, IDS[0], IDS, warn),
    choose: (name) => chooseAddress(name, {}, async () => settings.read()),
    draft: () => draftLab(home, warn),
    publish: async () => publishDraft(home, await draftLab(home, warn)),
  };
}

/** A technician who has set a rig up, but has yet to publish it. */
function newLab({ calibrated = true } = {}) {
  const folder = join(tempFolder(), 'lab');
  vi.stubEnv('MTUI_LAB', folder);
  onTestFinished(vi.unstubAllEnvs);
  const technician = userOf(folder);
  technician.save({ savedRigs: { lab: ADDRESS }, defaultRig: 'lab', python: 'python3.11' });
  technician.set({ levelLimit: 0.15, group: 'class' });
  if (calibrated) technician.store().saveParts(MEASURED, MODEL_PARTS, 'identify all');
  return { folder, technician, student: userOf(folder), file: join(folder, 'lab.json') };
}

async function publishedLab(options) {
  const lab = newLab(options);
  await lab.technician.publish();
  return lab;
}

describe('a student', () => {
  test("with an empty home gets the lab's rig, calibration, limit, group and interpreter", async () => {
    const { student } = await publishedLab();
    expect([await student.choose(), peekSettings(student.home).python]).toEqual([ADDRESS, 'python3.11']);
    expect(student.config()).toMatchObject({
      calibration: { model: MEASURED },
      published: { model: MEASURED },
      calibrated: true,
      limit: 0.15,
      group: 'class',
    });
    expect([student.config(['sim']).limit, student.warnings]).toEqual([0.28, []]);
  });

  test('can lower the limit, but neither raise it nor change the group', async () => {
    const { student } = await publishedLab();
    student.set({ levelLimit: 0.25, group: 'mine' });
    expect(student.view()).toMatchObject({
      levelLimit: { value: 0.15, source: 'lab' },
      config: { limit: 0.15, group: 'class' },
      overruled: [
        expect.stringContaining("uses the lab's level limit of 15.0 cm"),
        expect.stringContaining("uses the lab's group"),
      ],
    });
    student.set({ levelLimit: 0.1 });
    expect(student.view()).toMatchObject({
      levelLimit: { value: 0.1, source: 'user' },
      config: { limit: 0.1 },
    });
  });

  test('cannot lift the lower limit of a rig that was published uncalibrated', async () => {
    const { student } = await publishedLab({ calibrated: false });
    student.store().saveParts(MEASURED, MODEL_PARTS, 'identify all');
    expect(student.config().limit).toBe(0.06);
  });

  test("cannot raise the limit that the lab's low tanks set", async () => {
    const { technician, student } = newLab();
    technician.store().saveModel(() => withTanks(() => ({ height: 0.1 }), MEASURED), 'imported');
    await technician.publish();
    student.store().saveModel(() => MEASURED, 'imported');
    expect(student.config().limit).toBe(0.085);
  });

  test('cannot leave a tank unwatched with a model that lacks it', async () => {
    const { student } = await publishedLab();
    student.store().saveModel(() => defaultModel(1), 'imported');
    expect(student.config().calibration.model).toEqual(MEASURED);
    expect(student.warnings.join()).toContain("Your calibration has 1 tank, and the lab's has 3");
  });

  test('keeps the parts that they measured, while the rest follow each publication', async () => {
    const { technician, student } = await publishedLab();
    student.store().saveParts(namedModel('manual-fuzzy'), ['tanks'], 'identify tanks');
    technician.store().saveCoefficients({ bias: [2400, 2401, 2402] }, 'identify zero');
    await technician.publish();
    const { model, sensors, fromLab, measured } = student.config().calibration;
    expect([model.tanks[0].C, model.tanks[0].bias, sensors[2].bias]).toEqual([11.08e-5, 2400, 2402]);
    expect([fromLab, measured]).toEqual([['gain', 'bias', 'pump', 'valves'], MODEL_PARTS]);
    expect(student.store().restore(0).model).toEqual(technician.store().current().model);
  });

  test("keeps an imported model even where that has the manual's values", async () => {
    const { student } = await publishedLab();
    student.store().saveModel(() => defaultModel(), 'imported');
    expect(student.config().calibration.model).toEqual(defaultModel());
  });

  test('takes from the lab what their calibration from before the publication had not measured', async () => {
    const { technician, student } = newLab();
    student.store().saveCoefficients({ bias: [2400, 2401, 2402] }, 'identify zero');
    await technician.publish();
    expect(student.config().calibration.model.tanks[0]).toEqual({ ...MEASURED.tanks[0], bias: 2400 });
  });

  test('finds the calibration under another name of the PC', async () => {
    const { technician, student } = newLab();
    technician.save({ savedRigs: { lab: { ...ADDRESS, host: 'localhost' } } });
    expect((await technician.publish()).publication.rigs).toHaveLength(1);
    for (const host of ['localhost', '127.0.0.1'])
      expect(student.config(await idsOf({ ...ADDRESS, host }, student.home)).calibration.model).toEqual(
        MEASURED,
      );
  });

  test.each(['udp://127.0.0.2:7070', 'matlab', 'pci:0000:03:00.0'])(
    'is bound by the lab on %s, which may be the same board',
    async (id) => {
      const { student } = await publishedLab();
      student.set({ levelLimit: 0.29 }, [id]);
      student.store([id]).saveParts(defaultModel(), MODEL_PARTS, 'identify all');
      const stored = new StoredConfig({ home: student.home, ids: [id] });
      expect(stored.readAtStart()).toMatchObject({
        config: { limit: 0.15, group: 'class' },
        bounds: { calibrations: [{ model: MEASURED }] },
      });
      expect(stored.warnings).toEqual([expect.stringContaining('has not published this rig')]);
    },
  );

  test("gets the lab's copy of a board's profile, also by the bare address", async () => {
    const { folder, technician, student } = newLab();
    const [profile, sysfs] = [join(technician.home.config, 'tank.json'), tempFolder()];
    cpSync(join(ROOT, 'assets/profile.json'), profile);
    technician.save({ savedRigs: { lab: { kind: 'pci', device: '0000:03:00.0', profile, sysfs } } });
    await technician.publish();
    const address = await student.choose('pci:03:00.0');
    expect([address, address.sysfs, address.profile.startsWith(folder)]).toEqual([
      await student.choose(),
      sysfs,
      true,
    ]);
    expect(readFileSync(address.profile)).toEqual(readFileSync(profile));
  });
});

describe('publishing', () => {
  test('can raise the limit, keeps a history, and can go back', async () => {
    const { folder, technician, student } = await publishedLab();
    technician.set({ levelLimit: 0.2 });
    await technician.publish();
    expect(student.config().limit).toBe(0.2);
    publishDraft(technician.home, draftRestore(technician.home, 1));
    const history = new LabStore(folder).history().map(({ publication }) => publication);
    expect(history.map(({ number, restores, rigs }) => [number, restores, rigs[0].levelLimit])).toEqual([
      [3, 1, 0.15],
      [2, undefined, 0.2],
      [1, undefined, 0.15],
    ]);
    expect(student.config().limit).toBe(0.15);
    expect(() => draftRestore(technician.home, 9)).toThrow('There is no publication 9');
  });

  test('lets all read and only the owner write, whatever the umask and the folder were', async () => {
    const { folder, technician } = newLab();
    mkdirSync(folder);
    chmodSync(folder, 0o777);
    const umask = process.umask(0o077);
    onTestFinished(() => process.umask(umask));
    await technician.publish();
    const modes = ['', 'history', 'lab.json', 'history/1.json'].map(
      (name) => statSync(join(folder, name)).mode & 0o777,
    );
    expect(modes).toEqual([0o755, 0o755, 0o644, 0o644]);
  });

  test('leaves the permissions of a folder that holds other things, and warns', async () => {
    const { folder, technician } = newLab();
    mkdirSync(join(folder, 'other'), { recursive: true });
    chmodSync(folder, 0o777);
    const { warnings } = await technician.publish();
    expect([statSync(folder).mode & 0o777, warnings.join()]).toEqual([
      0o777,
      expect.stringContaining('Every user can write'),
    ]);
  });

  test('that fails leaves no trace in the history', async () => {
    const { folder, file, technician } = await publishedLab();
    rmSync(file);
    mkdirSync(file);
    await expect(technician.publish()).rejects.toThrow('Nothing was published');
    expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
      '.lock',
      'history',
      'history/1.json',
      'lab.json',
    ]);
  });

  test('from an empty home says what would be lost', async () => {
    const { student } = await publishedLab();
    expect((await student.draft()).losses).toEqual(['the name "lab"', `${IDS[0]} with its limit of 15.0 cm`]);
  });

  test('takes an unsaved real rig that has a limit, and the virtual rig only if that is the default', async () => {
    const { technician, student } = newLab();
    const plant = { name: 'fuzzy', ...namedModel('manual-fuzzy') };
    technician.set({ levelLimit: 0.12 }, ['sim']);
    technician.store(['rtdacapi:2']).saveParts(MEASURED, MODEL_PARTS, 'identify all');
    technician.set({ levelLimit: 0.1 }, ['matlab']);
    sharedPlantDocument(technician.home).update(() => ({ plant }));
    const { publication } = await technician.publish();
    expect(publication.rigs.map(({ ids }) => ids)).toEqual([IDS, ['rtdacapi:2'], ['matlab']]);
    expect(student.config().limit).toBe(0.15);
    technician.save({ defaultRig: 'sim' });
    expect((await technician.publish()).warnings.join()).toContain('The default rig is the virtual one');
    expect([student.config(['sim']).limit, sharedPlant(student.home, 3)]).toEqual([0.12, plant]);
  });
});

describe("a lab's file that is damaged", () => {
  const edit = (from, to) => (file) => writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
  test.each([
    ['cut short', edit(/.{100}$/s, ''), 'not valid JSON'],
    ['empty', edit(/.*/s, ''), 'it is empty'],
    ['deleted', rmSync, 'no such file'],
    ['in centimetres', edit('"levelLimit": 0.15', '"levelLimit": 15'), 'levelLimit must be at most'],
    ['misspelt', edit('"calibration"', '"calibraton"'), 'calibration is missing'],
    ['too new', edit('"version": 1', '"version": 2'), 'Update mtui'],
  ])('(%s) is an error for real rigs only, and publishing mends it', async (_, damage, cause) => {
    const { file, technician, student } = await publishedLab();
    damage(file);
    expect(() => student.config()).toThrow(cause);
    expect(() => student.config(['matlab'])).toThrow('no real rig may be driven');
    expect([student.config(['sim']).limit, student.warnings.join()]).toEqual([
      0.28,
      expect.stringContaining(cause),
    ]);
    // A stop finds the rig, and can start an engine for it.
    expect(await chooseAddress(undefined, {}, async () => peekSettings(student.home))).toEqual(ADDRESS);
    expect(new StoredConfig({ home: student.home, ids: IDS }).readAtStart().config.limit).toBe(0.15);
    await technician.publish();
    expect(student.config().limit).toBe(0.15);
  });

  test('with no good copy does not pass the virtual rig off as the default', async () => {
    const { folder, file, student } = await publishedLab();
    for (const path of [file, join(folder, 'history/1.json')]) writeFileSync(path, '{');
    await expect(student.choose()).rejects.toThrow('is damaged');
    await expect(student.choose('lab')).rejects.toThrow('is damaged');
    expect(await student.choose('sim')).toEqual({ kind: 'sim' });
    expect(await chooseAddress(undefined, {}, async () => peekSettings(student.home))).toEqual({
      kind: 'sim',
    });
  });
});

describe('an engine that is running already', () => {
  async function runningUnder(lab, options) {
    const rig = virtualRig(tempFolder(), {
      levels: [0.1, 0.05, 0.05].slice(0, options?.plant.tanks.length),
      ...options,
    });
    const watch = new LabWatch(rig, { home: lab.student.home, ids: IDS });
    await rig.start(control('open'), { user: 'student' });
    await advance(rig, 0.5);
    await watch.look();
    expect(rig.run).toBeDefined();
    return { rig, watch };
  }

  test("takes the lab's limit and sensors at once, and keeps them if the file is then damaged", async () => {
    const lab = newLab();
    const { rig, watch } = await runningUnder(lab);
    await lab.technician.publish();
    // As an editor on Windows may save it.
    writeFileSync(lab.file, `\ufeff${readFileSync(lab.file, 'utf8')}`);
    await watch.look();
    writeFileSync(lab.file, '{');
    await watch.look();
    expect([rig.run.spec.kind, rig.config.limit, rig.loop.gate.limit]).toEqual(['control', 0.15, 0.15]);
    expect(rig.loop.gate.labSensors).toEqual([MEASURED.tanks]);
  });

  test('stops, and starts nothing, if it watches fewer tanks than the lab has', async () => {
    const lab = newLab();
    lab.student.store().saveModel(() => defaultModel(1), 'imported');
    const stored = new StoredConfig({ home: lab.student.home, ids: IDS });
    stored.readAtStart();
    const { rig, watch } = await runningUnder(lab, { plant: defaultModel(1) });
    await lab.technician.publish();
    await watch.look();
    expect(rig.run).toBeUndefined();
    expect(() => stored.read()).toThrow('mtui shutdown');
  });
});

test('a publication of format 1 opens', () => {
  const { rigs, defaultRig } = readLab(join(ROOT, 'test/storage/samples/lab-v1'));
  expect([defaultRig, rigs[0].levelLimit, rigs[0].calibration.measured]).toEqual(['lab', 0.15, MODEL_PARTS]);
  expect(rigs[0].measurements.map(({ quantity }) => quantity)).toContain('pump');
});
