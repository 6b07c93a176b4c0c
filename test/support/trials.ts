import { fileURLToPath } from 'node:url';
import { mean, rootMeanSquare } from '../../src/base/numbers.js';
import { fastestPlan } from '../../src/ctrl/design/fastest-plan.js';
import { resolveTarget } from '../../src/ctrl/target.js';
import { fitModel } from '../../src/tools/fit/model.js';
import { defaultModel } from '../../src/sim/defaults.js';
import { outflowOf } from '../../src/sim/flows.js';
import { MODEL_PARTS, withParts } from '../../src/sim/model.js';
import { trueTanks } from '../../src/sim/plant.js';
import { randomPlant } from '../../src/sim/random-plant.js';
import { loadPlant } from '../../src/storage/plant-file.js';
import { advance, control, runActivity, virtualRig } from './virtual.js';

export const casePlant = (name) =>
  loadPlant(fileURLToPath(new URL(`../cases/${name}.json`, import.meta.url)), 1);

/** The manual's model, with a plant's own sensors. */
export function calibratedOnly(plant) {
  const measured = ['gain', 'bias'];
  return { model: withParts(defaultModel(plant.tanks.length), plant, measured), measured };
}

/** What `identify all` finds on a plant that is believed to be the manual's. */
export async function identified(runs, plant, seed) {
  const record = await runActivity(virtualRig(runs, { plant, seed }), {
    kind: 'identify',
    part: 'all',
    points: 3,
  });
  if (record.outcome !== 'finished') throw new Error(`Seed ${seed}: ${record.reason}`);
  return { ...record.result, peak: record.peak, proofTests: record.proofTests };
}

/** A setpoint that the rig cannot hold is refused, and then the old one stays. */
function retarget(rig, level, params = {}) {
  rig.intervene({ kind: 'tune', target: { setpoint: [level] }, params }).catch(() => undefined);
}

/**
 * Runs a controller, and judges it by the true levels. `arrival` is from when the setpoint's tank stays within 2 mm, or every
 * tank with `all`. `pumpSpread` is the standard deviation of the duty after `quietFrom`. Like the score, neither counts a proof test.
 * After a test, the levels may take `recovery` seconds to be back in the band.
 */
export async function trial(
  runs,
  rigOptions,
  name,
  { quietFrom = 900, all = false, retargets = [], aftermath = 0, recovery = 0, ...spec } = {},
) {
  const rig = virtualRig(runs, rigOptions);
  const [duties, notices, due] = [[], [], [...retargets]];
  let arrival = 0;
  const record = await runActivity(rig, control(name, { duration: 1200, decimation: 1000, ...spec }), () => {
    if (!rig.run) return;
    const { elapsed, applied } = rig.loop;
    const { setpoint } = rig.run.activity;
    const tank = (spec.target?.tank ?? setpoint.length) - 1;
    if (rig.run.supervisor.current) return;
    const isRecovering = elapsed < (rig.run.supervisor.proofTests.at(-1)?.until ?? -Infinity) + recovery;
    const { levels } = rig.virtual.water;
    for (let i = 0; i < levels.length; i++) {
      const isOut = (all || i === tank) && Math.abs(levels[i] - setpoint[i]) > 0.002;
      if (isOut && !isRecovering) arrival = elapsed;
    }
    if (due.length > 0 && due[0].at <= elapsed) retarget(rig, due.shift().setpoint, spec.params);
    if (elapsed > quietFrom) duties.push(applied.pump);
    if (rig.notice && rig.notice !== notices.at(-1)?.text) notices.push({ t: elapsed, text: rig.notice });
  });
  let { peak } = record;
  await advance(rig, aftermath, () => (peak = Math.max(peak, ...rig.virtual.water.levels)));
  const usual = mean(duties);
  const pumpSpread = rootMeanSquare(duties.map((duty) => duty - usual));
  return { ...record, peak, arrival, pumpSpread, notices, spilled: rig.virtual.water.spilled };
}

/** Seconds from empty until the setpoint's tank stays within 2 mm of the default target, with every level under 25 cm, by a search on the true outflows. */
export function leastTime(plant) {
  const design = resolveTarget({}, plant, 0.28);
  const model = { tanks: trueTanks(plant), pump: plant.pump };
  const flowAt = ({ C, alpha, outlet = 0 }, level) => C * (level + outlet) ** alpha;
  const flow = flowAt(model.tanks.at(-1), design.setpoint.at(-1));
  const setpoint = model.tanks.map(({ C, alpha, outlet = 0 }) => (flow / C) ** (1 / alpha) - outlet);
  const empty = setpoint.map(() => 0);
  return fastestPlan({ ...design, model, setpoint, flow }, empty, 0.2514, 0.002, [design.tank]).arrival;
}

export const everythingOf = (model) => ({ model, measured: MODEL_PARTS });

/**
 * `fit model` on a closed-loop run from empty, with sensors and pump known. The errors are the worst of any tank's outflow:
 * between the levels that it says it holds for, and from 5 cm up.
 */
export async function modelFitTrial(runsFolder, seed, plant = randomPlant(seed)) {
  const measured = ['gain', 'bias', 'pump'];
  const model = withParts(defaultModel(), plant, measured);
  const name = ['lqr', 'lqi', 'pid', 'mpc'][seed % 4];
  const { id } = await trial(runsFolder, { plant, seed, model, measured }, name, {
    duration: 600,
    decimation: 10,
  });
  const { value } = fitModel({ files: [id] }, { model, measured, runsFolder });
  const worst = (lowest) =>
    Math.max(
      ...trueTanks(plant).flatMap((tank, i) => {
        const [{ C, alpha }, { from, upTo }] = [value.model.tanks[i], value.findings[i].holds];
        const levels = Array.from({ length: 21 }, (_, k) => upTo - ((upTo - (lowest ?? from)) * k) / 20);
        return levels.map((level) => Math.abs((C * level ** alpha) / outflowOf(tank, tank.C, level) - 1));
      }),
    );
  return { visited: worst(), fromFive: worst(0.05) };
}
