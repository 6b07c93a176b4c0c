import { appendFileSync, cpSync, existsSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RunStore } from '../../src/storage/runs/run-store.js';
import { tempFolder } from '../support/folders.js';
import { advance, control, isOn, runActivity, virtualRig } from '../support/virtual.js';

const rowsOf = (run) => {
  const values = Array.from(run.chunks(), (chunk) => [...chunk]).flat();
  const width = run.record.columns.length;
  return Array.from({ length: values.length / width }, (_, row) =>
    values.slice(row * width, (row + 1) * width),
  );
};

test('a record holds the samples, the events, and all that is needed to repeat it', async () => {
  const folder = tempFolder();
  const rig = virtualRig(folder, { seed: 7 });
  const run = await rig.start(control('pid', { duration: 2.05 }), { user: 'ann', name: 'first' });
  await advance(rig, 1);
  await rig.intervene({ kind: 'tune', target: { setpoint: [0.1] }, params: {} });
  await advance(rig, 2);
  await run.finished;
  const stored = new RunStore(folder).open('last');
  expect(stored.record).toMatchObject({
    version: 2,
    name: 'first',
    user: 'ann',
    seed: 7,
    outcome: 'finished',
    samples: 22,
    timing: { ticks: 206 },
  });
  expect(Object.keys(stored.record)).toEqual(
    expect.arrayContaining([
      'spec',
      'params',
      'model',
      'calibration',
      'virtual',
      'productVersion',
      'metrics',
    ]),
  );
  expect(stored.events.map(({ t, kind }) => [t, kind])).toEqual([
    [0, 'start'],
    [1, 'change'],
    [2.05, 'end'],
  ]);
  const setpoint = stored.record.columns.indexOf('setpoint3');
  expect(
    rowsOf(stored)
      .slice(9, 11)
      .map((row) => [row[0], row[setpoint]]),
  ).toEqual([
    [0.9, 0.15],
    [1, 0.1],
  ]);
});

test('the ten seconds before a fault are kept at the full rate', async () => {
  const folder = tempFolder();
  const { duration } = await runActivity(
    virtualRig(folder, { faults: ['sensor1-dead@30'] }),
    control('lqr', { decimation: 100 }),
  );
  const times = rowsOf(new RunStore(folder).open('last')).map(([t]) => t);
  expect(times.slice(0, 21)).toEqual(Array.from({ length: 21 }, (_, i) => i));
  expect(times.slice(21)).toEqual(
    Array.from({ length: 1000 }, (_, i) => (Math.round(duration * 100) - 999 + i) / 100),
  );
});

test('a run whose engine died opens as a fault, with all that was written', async () => {
  const [folder, afterCrash] = [tempFolder(), tempFolder()];
  const rig = virtualRig(folder);
  const { writer } = await rig.start(control('lqr'), { user: 'ann' });
  await advance(rig, 20);
  await writer.flush();
  expect(new RunStore(folder).open('last').record.outcome).toBe('running');
  expect(() => new RunStore(folder).delete('last')).toThrow('still going');
  // A copy has no process holding its lock, and these are writes that were cut short.
  cpSync(folder, afterCrash, { recursive: true });
  for (const file of ['samples.f64', 'events.jsonl'])
    appendFileSync(join(afterCrash, writer.record.id, file), '{"t":');
  const { record, events } = new RunStore(afterCrash).open('last');
  expect([record.outcome, record.duration, record.samples, events.length]).toEqual(['fault', 19.99, 1100, 1]);
});

test('a disk that fails is reported once, and the run goes on and stops as ever', async () => {
  const folder = tempFolder();
  const rig = virtualRig(folder);
  const run = await rig.start(control('lqr'), { user: 'ann' });
  const samples = join(folder, run.writer.record.id, 'samples.f64');
  rmSync(samples);
  symlinkSync(join(folder, 'missing', 'samples'), samples);
  for (let i = 0; i < 3; i++) {
    await advance(rig, 5);
    await run.writer.flush();
  }
  expect(isOn(rig)).toBe(true);
  expect(
    rig.log.since(0).entries.filter(({ text }) => text.includes('recording is incomplete')),
  ).toHaveLength(1);
  rig.stop('Stopped.');
  await advance(rig, 0.01);
  expect([isOn(rig), (await run.finished).reason]).toEqual([
    false,
    expect.stringContaining('recording is incomplete'),
  ]);
});

test('a damaged or newer record hides no other, and an id is never a path', async () => {
  const folder = tempFolder();
  const rig = virtualRig(folder);
  const ids = [];
  for (let i = 0; i < 4; i++) ids.push((await runActivity(rig, control('open', { duration: 0.1 }))).id);
  ['{"version":', '{"version":1}', '{"version":3}'].forEach((text, i) =>
    writeFileSync(join(folder, ids[i], 'run.json'), text),
  );
  const store = new RunStore(folder);
  const { runs, damaged } = store.list();
  expect(runs.map(({ id }) => id)).toEqual([ids[3]]);
  expect(damaged.map(({ problem }) => /damaged|Update mtui/.exec(problem)[0]).sort()).toEqual([
    'Update mtui',
    'damaged',
    'damaged',
  ]);
  expect(() => store.delete('..')).toThrow('There is no run');
  store.delete(ids[0]);
  expect(existsSync(join(folder, ids[0]))).toBe(false);
});
