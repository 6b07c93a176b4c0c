import { centimetres } from '../../base/format.js';
import { interpolate, rootMeanSquare, sum } from '../../base/numbers.js';
import { cascadeAt, stepCascade } from '../../sim/cascade.js';
import { outflow } from '../../sim/flows.js';
import { type Model, withTank } from '../../sim/model.js';
import { nearestPowerLaw, WORKING_LEVELS } from '../../sim/plant.js';
import { type Experiment, type Points, pointsOf } from './experiment.js';
import { endToEnd, estimate, type Finding, grade } from './finding.js';
import { misfitNote, systematicMisfit, withMisfit } from './misfit.js';
import { ModelBalances, SHALLOW } from './model-balances.js';

/** With a larger standard error than this, the data has not told it. `flow` is a share. */
const LARGEST_ERROR = { flow: 0.1, alpha: 0.08 };
/** The pump is not its model if leaving its curve free takes the balances' noise down to this share. */
const BETTER = 0.75;
/** A level that a tank spent less time below than this was only passed through. */
const PASSING_SECONDS = 15;
const LONGEST_STEP = 0.5;
const ADVICE = 'Check which column is which tank, their sizes, and that no hand valve was turned.';

export interface ModelFit {
  model: Model;
  /** By tank. Null where its level was not recorded. */
  rms: (number | null)[];
  /** Such as `alpha3`. These are left as they were. */
  untold: string[];
  /** The data shows a pump that is unlike the model's. */
  isPumpOff: boolean;
  findings: Finding[];
}

interface Outflow {
  C: number;
  alpha: number;
  errors: { C: number; alpha: number; flow: number };
  untold: ('C' | 'alpha')[];
  holds: { from: number; upTo: number };
}

/** The levels between which a tank stayed, but for those that it only passed through, and for the shallows. */
function visited(tank: number, experiments: Points[]): { from: number; upTo: number } {
  const levels = experiments.flatMap((points) => points.levels.at(tank) ?? []).sort((a, b) => a - b);
  const seconds = sum(
    experiments.map(({ t, levels: recorded }) => (tank < recorded.length ? t[t.length - 1] - t[0] : 0)),
  );
  const passing = Math.floor(levels.length * Math.min(0.1, PASSING_SECONDS / seconds));
  const deep = levels.filter((level) => level >= Math.min(WORKING_LEVELS.low, levels[levels.length - 1] / 2));
  const edge = Math.min(passing, deep.length >> 2);
  return { from: deep.at(edge) ?? 0, upTo: deep.at(-1 - (edge >> 1)) ?? 0 };
}

/** The power law that is nearest to a tank's fitted outflow, over the levels that it visited. */
function outflowOf(
  tank: number,
  balances: ModelBalances,
  experiments: Points[],
  old: Model['tanks'][number],
): Outflow {
  const { from, upTo } = visited(tank, experiments);
  const usual = balances.usualLevels[tank];
  // It leans a little towards the lower levels too, which every run passes through.
  const range = {
    low: Math.sqrt(from * Math.min(from, WORKING_LEVELS.low)),
    high: Math.max(upTo, 1.01 * from),
  };
  const law = (values: number[]): { C: number; alpha: number } =>
    nearestPowerLaw((level) => balances.outflow(tank, level, values), range);
  const errors = {
    C: balances.standardError(tank, (values) => law(values).C),
    alpha: balances.standardError(tank, (values) => law(values).alpha),
    flow: balances.standardError(tank, (values) => Math.log(balances.outflow(tank, usual, values))),
  };
  const known = { errors, holds: { from, upTo } };
  if (upTo < 1.5 * SHALLOW || !(errors.flow < LARGEST_ERROR.flow))
    return { ...known, C: old.C, alpha: old.alpha, untold: ['C', 'alpha'] };
  const best = law(balances.values);
  if (errors.alpha < LARGEST_ERROR.alpha && best.alpha > 0.01) return { ...known, ...best, untold: [] };
  const C = balances.outflow(tank, usual) / usual ** old.alpha;
  return { ...known, errors: { ...errors, C: C * errors.flow }, C, alpha: old.alpha, untold: ['alpha'] };
}

/** The levels of a model at an experiment's points, with the pump and the valves as they were fitted. */
function simulated(
  model: Model,
  balances: ModelBalances,
  { t, levels, valves }: Points,
  experiment: number,
): number[][] {
  const tanks = model.tanks.slice(0, levels.length);
  const water = cascadeAt(
    { tanks },
    levels.map(([first]) => first),
  );
  const rows = t.map((time, k) => {
    const seconds = k === 0 ? 0 : time - t[k - 1];
    const steps = Math.min(20, Math.ceil(seconds / LONGEST_STEP));
    const flow = k === 0 ? 0 : Math.max(0, balances.pumped(experiment, k).amount / seconds);
    const coefficients = tanks.map(({ C, alpha }, i) => {
      const level = Math.max(SHALLOW, water.levels[i]);
      return C + Math.max(0, balances.valveFlow(i, valves[i][k], level)) / outflow(1, alpha, level);
    });
    for (let step = 0; step < steps; step++)
      stepCascade({ tanks }, water, flow, coefficients, seconds / steps);
    return [...water.levels];
  });
  return tanks.map((_, i) => rows.map((row) => row[i]));
}

function untoldNote({ untold, holds }: Outflow): string {
  if (untold.length === 0) return `It holds from ${centimetres(holds.from)} to ${centimetres(holds.upTo)}.`;
  const mend =
    'Record it while its level moves by several centimetres, with a pump that is measured or at times off.';
  return untold.includes('C')
    ? `The data cannot tell C or alpha, so both are left as they were. ${mend}`
    : `The data cannot tell alpha, so it is left as it was, and C holds only near ${centimetres((holds.from + holds.upTo) / 2)}. ${mend}`;
}

function findingOf(
  tank: number,
  fit: Outflow,
  old: Model['tanks'][number],
  pairs: { points: Points; modelled: number[] }[],
): Finding {
  const residuals = pairs.map(({ points, modelled }) =>
    points.levels[tank].map((level, k) => level - modelled[k]),
  );
  const misfit = Math.max(...residuals.map(systematicMisfit));
  const rms = rootMeanSquare(
    pairs.flatMap(({ points: { source, t }, modelled }) =>
      source.t.map((time, row) => source.levels[tank][row] - interpolate(t, modelled, time)),
    ),
  );
  const byError = grade(
    [rootMeanSquare(residuals.flat()), 0.004],
    [fit.untold.length > 0 ? 2 : Math.min(3, fit.errors.flow / 0.02), 1],
  );
  const error = (name: 'C' | 'alpha'): number => (fit.untold.includes(name) ? NaN : fit.errors[name]);
  return {
    title: `Tank ${tank + 1}`,
    quality: withMisfit(byError, misfit),
    rms,
    note: [
      untoldNote(fit),
      ...(fit.untold.includes('C') ? [] : [misfitNote(misfit), byError === 'poor' && ADVICE]),
    ]
      .filter(Boolean)
      .join(' '),
    holds: fit.holds,
    estimates: [
      estimate('C', '', fit.C, error('C'), old.C),
      estimate('alpha', '', fit.alpha, error('alpha'), old.alpha),
    ],
    plot: endToEnd(
      pairs.map(({ points, modelled }) => ({ t: points.t, measured: points.levels[tank], fitted: modelled })),
    ),
  };
}

/** C and alpha of every tank, from experiments with known inputs. A pump that `isMeasured` is never doubted. */
export function fitModel(old: Model, sources: readonly Experiment[], isMeasured: boolean): ModelFit {
  const experiments = sources.map((source) => pointsOf(source, old));
  const trusting = new ModelBalances(old, experiments, true);
  const doubting =
    !isMeasured && sources.some(({ isDuty }) => isDuty)
      ? new ModelBalances(old, experiments, false)
      : undefined;
  const isPumpOff =
    doubting !== undefined &&
    (doubting.noiseShare < BETTER * trusting.noiseShare || doubting.misfit < trusting.misfit - 30);
  const balances = isPumpOff ? doubting : trusting;
  const outflows = old.tanks.map((tank, i) => outflowOf(i, balances, experiments, tank));
  const model = outflows.reduce((next, { C, alpha }, i) => withTank(next, i, { C, alpha }), old);
  const responses = experiments.map((points, k) => simulated(model, balances, points, k));
  const findings = outflows.map((fit, i) => {
    const pairs = experiments.flatMap((points, k) =>
      i < points.levels.length ? { points, modelled: responses[k][i] } : [],
    );
    return pairs.length > 0 ? findingOf(i, fit, old.tanks[i], pairs) : undefined;
  });
  return {
    model,
    rms: findings.map((finding) => finding?.rms ?? null),
    untold: outflows.flatMap(({ untold }, i) => untold.map((name) => `${name}${i + 1}`)),
    isPumpOff,
    findings: findings.filter((finding) => finding !== undefined),
  };
}
