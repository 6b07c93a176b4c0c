import { expect, test } from 'vitest';
import { parseInjections } from '../../src/ctrl/inject/parse-injections.js';
import { drawFigure } from '../../src/report/figure.js';
import { AXES, extentOf } from '../../src/report/plot.js';
import { runFigure } from '../../src/report/run-figure.js';
import { colourOf } from '../../src/report/svg.js';
import { runFacts } from '../../src/report/tables.js';
import { compareWithModel, OWN_MODEL, thinRows } from '../../src/report/traces.js';
import { namedModel } from '../../src/sim/defaults.js';
import { RunStore } from '../../src/storage/runs/run-store.js';
import { tempFolder } from '../support/folders.js';
import { control, runActivity, virtualRig } from '../support/virtual.js';

async function recorded(options) {
  const folder = tempFolder();
  await runActivity(virtualRig(folder, options), control('lqr', { duration: 120 }));
  return new RunStore(folder).open('last');
}

test('thinning for display keeps every peak', () => {
  const rows = Array.from({ length: 100_000 }, (_, i) => [
    i / 100,
    i === 31_415 ? 9 : i === 31_416 ? -0.04 : 0,
    0,
    0,
    0,
  ]);
  const [{ x, y }] = thinRows(rows, 5, [1, 2, 3, 4], 10).levels;
  expect(x.length).toBeLessThanOrEqual(200);
  expect(y.filter(Boolean)).toEqual([9, -0.04]);
});

test('a level below zero is drawn where it is, and a dead sensor is not drawn', () => {
  const rows = [-0.0792, -0.06, 0.01, -0.355].map((level, t) => [t, level, 0, 0, 0]);
  expect(thinRows(rows, 5, [1, 2, 3, 4], 1).levels[0].y).toEqual([-0.0792, -0.06, 0.01]);
});

test('the right model follows a run to within its noise, and a wrong one does not', async () => {
  const run = await recorded();
  expect(Math.max(...compareWithModel(run).rms)).toBeLessThan(0.003);
  expect(Math.max(...compareWithModel(run, namedModel('manual-fuzzy')).rms)).toBeGreaterThan(0.01);
});

test("a figure has axes with units, a legend and the events, and users' text stays text", async () => {
  const run = await recorded({ faults: ['sensor2-dead@60'] });
  run.record.name = '<script>&"\x1b\uffff';
  const svg = drawFigure(runFigure([run]));
  for (const text of ['level (cm)', 'duty (%)', 'time (s)', 'lower', 'setpoint', 'pump', 'Sensor 2 is dead'])
    expect(svg).toContain(text);
  expect(svg).toContain('>&#60;script&#62;&#38;&#34;??</text>');
  expect(svg).not.toMatch(/NaN|undefined/);
});

test('a figure names its author and gains, and has a setpoint only where a level is controlled', async () => {
  const figureOf = async (name, more) => runFigure([await briefRun(name, more)]);
  const styled = ({ plots }, wanted) => plots[0].panels[0].lines.filter(({ style }) => style === wanted);
  const axes = ({ plots }) => plots[0].panels.slice(2).map(({ y }) => y.label);
  const pid = await figureOf('pid', { target: { setpoint: [0.1], tank: 2 } });
  const [mpc, open] = [await figureOf('mpc'), await figureOf('open')];
  expect(styled(pid, 'dashed').map(({ curve }) => curve.y[0])).toEqual([0.1]);
  expect([styled(mpc, 'dashed').length, styled(open, 'dashed').length]).toEqual([3, 0]);
  expect(drawFigure(pid)).toMatch(/by test[^]*kp=/);
  expect([axes(pid), axes(mpc), styled(mpc, 'dotted').length]).toEqual([
    ['flow (cm³/s)'],
    ['C (1e-6 SI)', 'alpha'],
    3,
  ]);
});

async function briefRun(name, more) {
  const folder = tempFolder();
  await runActivity(virtualRig(folder), control(name, { duration: 3, ...more }));
  return new RunStore(folder).open('last');
}

test('a figure of several runs names the setpoint in the panel of its tank', async () => {
  const run = await briefRun('pid', { target: { setpoint: [0.1], tank: 2 } });
  const { panels } = runFigure([run, run]).plots[0];
  expect(panels.findIndex(({ lines }) => lines.some(({ label }) => label === 'setpoint'))).toBe(1);
});

test('a level is pale under its estimate or its model, and only there', async () => {
  const [pid, mpc] = [await briefRun('pid'), await briefRun('mpc')];
  const figures = [runFigure([pid]), runFigure([mpc]), runFigure([pid], OWN_MODEL)];
  expect(figures.map((figure) => drawFigure(figure).includes('stroke-opacity'))).toEqual([false, true, true]);
});

test("a figure's title says what the setpoint was", async () => {
  const target = { setpoint: [0.1], tank: 1 };
  const [pid, lqi] = [await briefRun('pid', { target }), await briefRun('lqi', { target })];
  const moving = await briefRun('pid', { target, inject: parseInjections('setpoint step size=2cm at=1', 3) });
  const titles = [[pid], [pid, lqi], [moving], [await briefRun('lqr')], [await briefRun('open')]];
  expect(titles.map((runs) => runFigure(runs).title)).toEqual([
    'pid, with a setpoint of 10.0 cm for the upper tank',
    'pid, lqi, with a setpoint of 10.0 cm for the upper tank',
    'pid, with more than one setpoint for the upper tank',
    'lqr, with setpoints for 3 tanks',
    'open',
  ]);
});

test('a title that would be cut counts the runs, and keeps the setpoint', async () => {
  const runs = [await briefRun('pid'), await briefRun('pid')];
  runs.forEach(({ record }, i) => (record.name = `pid kp=3e-3 Ti=${i + 8} antiwindup=off`));
  expect(runFigure(runs).title).toMatch(/^Comparison of 2 runs, with a setpoint of .* tank$/);
});

test('the scored level is never pale under its estimate, and is drawn over the other levels', async () => {
  const figure = runFigure([await briefRun('mpc')]);
  const levels = figure.plots[0].panels[0].lines.filter(({ style }) => !style);
  expect(levels.map(({ label, isPale, isBehind }) => [label, isPale, isBehind])).toEqual([
    ['upper', true, true],
    ['middle', true, true],
    ['lower', false, false],
  ]);
  const svg = drawFigure(runFigure([await briefRun('pid', { target: { setpoint: [0.1], tank: 1 } })]));
  const curves = [...svg.matchAll(/d="M[^"]{200,}" fill="none" stroke="(#\w+)"/g)].map(
    ([, colour]) => colour,
  );
  expect(curves.slice(0, 3)).toEqual([1, 2, 0].map(colourOf));
});

test("a setpoint has its tank's colour, and only a rig's figure says that it shows raw readings", async () => {
  const run = await briefRun('lqr');
  const setpoints = runFigure([run]).plots[0].panels[0].lines.filter(({ style }) => style === 'dashed');
  expect(setpoints.map(({ label, series }) => [label, series])).toEqual([
    ['upper setpoint', 0],
    ['middle setpoint', 1],
    ['lower setpoint', 2],
  ]);
  expect(drawFigure(runFigure([run]))).toContain('raw sensor readings. The score uses smoothed levels.');
  run.record.rig = 'model';
  expect(drawFigure(runFigure([run]))).not.toContain('raw sensor readings');
});

test('a figure has the level that the controller saw of a held sensor, and a limit that is near', async () => {
  const run = await briefRun('pid', { duration: 6, inject: parseInjections('sensor1 hold at=3', 3) });
  const curveOf = (runs, wanted) =>
    runFigure(runs).plots[0].panels[0].lines.find(({ label }) => label?.endsWith(wanted))?.curve;
  for (const runs of [[run], [run, run]]) {
    const { x, y } = curveOf(runs, 'as the controller saw it');
    const held = y.filter((_, i) => x[i] > 3);
    expect(Math.max(...held)).toBeCloseTo(Math.min(...held), 9);
    expect(curveOf(runs, 'level limit')).toBeUndefined();
  }
  run.record.limit = 0.02;
  for (const runs of [[run], [run, run]]) expect(curveOf(runs, 'level limit').y).toEqual([0.02, 0.02]);
});

test('the facts of a run do not say twice that it finished', async () => {
  const facts = runFacts((await briefRun('open')).record).join('\n');
  expect(facts).toMatch(/finished after 00:03\.$/m);
});

test('a level axis fits a small response, but is never shorter than 1 cm', () => {
  expect(
    [
      [0.14, 0.16],
      [0.15, 0.151],
    ].map((levels) => extentOf(AXES.level, levels)),
  ).toEqual([
    [0.14, 0.16],
    [0.15, 0.16],
  ]);
});
