import { clamp, filled, interpolate, mean, rootMeanSquare, sum } from '../../base/numbers.js';
import { PUMP_DUTIES } from '../../ctrl/observer/state-vector.js';
import { SHALLOW } from '../../sim/assumptions.js';
import { maxFlow, outflow, pumpFlow, sagged } from '../../sim/flows.js';
import type { Model, PumpCurve } from '../../sim/model.js';
import { area, measuredVolume } from '../../sim/shape.js';
import type { Points } from './experiment.js';
import { LeastSquares } from './least-squares.js';

/** Seconds. Each balance is taken over a triangular window of twice this length. The windows overlap by half. */
const WINDOW = 15;
/** The pump's wander is piecewise linear in time, with a knot about every `seconds`. */
const WANDER = { seconds: 40, mostKnots: 30 };
const ITERATIONS = 10;
/** The usual noise of a balance: a share of the outflow, and an error of the level in m. */
const NOISE = { flow: 0.005, level: 0.0002 };
/** The share of a PWM valve's flow, and of the outflow in shallow water, that the model may have wrong. */
const TOLERANCE = { valve: 0.1, shallow: 0.5 };
/** The priors' standard deviations. `flow` is that of a logarithm, and `pump` is a share of the full flow. */
const PRIOR_DEVIATION = {
  flow: 3,
  alpha: 0.3,
  curvature: 0.06,
  valve: 0.2,
  sag: 0.03,
  delay: 1,
  wander: 0.012,
  pump: 0.25,
};
const PRIOR_MEAN = { alpha: 0.35, sag: 0.05 };
/**
 * The standard deviations of the differences between neighbouring tanks, in alpha and in curvature. The outlets of one
 * rig are alike, so a tank with little data takes its values from the others.
 */
const BETWEEN_TANKS = [0.06, 0.02];

/** A volume of water, m³, with its derivatives by the parameters. */
interface Water {
  amount: number;
  derivatives: [index: number, derivative: number][];
}

interface Window {
  residual: number;
  derivatives: Float64Array;
  /**
   * The residual's expected size, m³: `noise` from the sensors and a healthy rig's variations, and `tolerance` from
   * effects that the model lacks.
   */
  noise: number;
  tolerance: number;
}

/**
 * Fits the outflows so that every tank's water balance closes: an equation-error fit with priors, by Gauss-Newton
 * steps. The levels are used as measured and are not simulated, so feedback does no harm.
 *
 * A hand valve's outflow is exp(logFlow + alpha · x + curvature · x²), where x = ln(level / usual level). Each tank has
 * four parameters: those three, and the relative error of its PWM valve. The pump's parameters are its sag, its delay,
 * a slow wander and, unless the pump is trusted, an error at each knot of its curve.
 */
export class ModelBalances {
  values: number[];
  /** The sum of the squared weighted residuals, of the balances and of the priors. */
  cost = 0;
  /** The noise of the data, as a multiple of the usual noise. */
  noiseShare = 1;
  readonly usualLevels: number[];
  private readonly priors: { value: number; deviation: number }[];
  /** Where the pump's parameters are in `values`. The tanks' parameters come first. */
  private readonly at: { sag: number; delay: number; pump: number; wander: number[] };
  private errorOf: (weights: number[]) => number = () => NaN;

  constructor(
    private readonly model: Model,
    private readonly experiments: readonly Points[],
    trustsPump: boolean,
  ) {
    this.usualLevels = model.tanks.map((_, i) => {
      const deep = experiments
        .flatMap(({ levels }) => levels.at(i) ?? [])
        .filter((level) => level > SHALLOW.modelFit);
      return deep.length > 0 ? mean(deep) : SHALLOW.modelFit;
    });
    const around = (deviation: number, value = 0): { value: number; deviation: number } => ({
      value,
      deviation,
    });
    this.priors = model.tanks.flatMap(() => [
      around(PRIOR_DEVIATION.flow, Math.log(maxFlow(model.pump) / 3)),
      around(PRIOR_DEVIATION.alpha, PRIOR_MEAN.alpha),
      around(PRIOR_DEVIATION.curvature),
      around(PRIOR_DEVIATION.valve),
    ]);
    const add = (count: number, prior: { value: number; deviation: number }): number =>
      this.priors.push(...filled(count, prior)) - count;
    this.at = {
      sag: add(1, around(PRIOR_DEVIATION.sag, PRIOR_MEAN.sag)),
      delay: add(
        1,
        around(PRIOR_DEVIATION.delay, experiments.some(({ source }) => source.isDuty) ? model.pump.delay : 0),
      ),
      pump: add(PUMP_DUTIES.length, around(trustsPump ? 1e-6 : PRIOR_DEVIATION.pump)),
      wander: experiments.map((points) => add(wanderIntervals(points) + 1, around(PRIOR_DEVIATION.wander))),
    };
    this.values = this.priors.map(({ value }) => value);
    for (let round = 0; round < ITERATIONS; round++) this.gaussNewtonStep();
  }

  outflow(tank: number, level: number, values = this.values): number {
    if (level <= 0) return 0;
    const [logFlow, alpha, curvature] = values.slice(4 * tank, 4 * tank + 3);
    const [x, xSquared] = this.logLevels(tank, level);
    return Math.exp(logFlow + alpha * x + curvature * xSquared);
  }

  /** A PWM valve's flow with its fitted error, where the model gives it this coefficient. */
  valveFlow(tank: number, coefficient: number, level: number): number {
    return (1 + this.values[4 * tank + 3]) * outflow(coefficient, this.model.tanks[tank].alpha, level);
  }

  /** The pump's curve with the fitted errors at its knots. The curve never falls. */
  pumpCurve(): PumpCurve {
    const {
      model: { pump },
      values,
      at,
    } = this;
    const errors = PUMP_DUTIES.map((_, j) => (j === 0 ? 0 : maxFlow(pump) * values[at.pump + j]));
    const duty = [...new Set([...PUMP_DUTIES, ...pump.duty])].sort((a, b) => a - b);
    const fitted = duty.map((each) => pumpFlow(pump, each) + interpolate(PUMP_DUTIES, errors, each));
    const time = duty.map((each) => this.secondsNear(each));
    return {
      duty,
      flow: risingFit(fitted, time).map((flow) => Math.max(0, flow)),
      delay: Math.max(0, values[at.delay]),
    };
  }

  /** The time for which the pump's duty was near this duty. */
  private secondsNear(duty: number): number {
    const atKnots = PUMP_DUTIES.map((_, j) =>
      sum(this.experiments.map(({ t, timeNear }) => timeNear.at(j)?.(t[t.length - 1]) ?? 0)),
    );
    return interpolate(PUMP_DUTIES, atKnots, duty);
  }

  /** The standard error of any function `of` a tank's parameters, by linear error propagation. */
  standardError(tank: number, of: (values: number[]) => number): number {
    const step = 1e-5;
    const derivativeBy = (j: number): number =>
      (of(this.values.with(j, this.values[j] + step)) - of(this.values)) / step;
    return this.errorOf(this.values.map((_, j) => (Math.floor(j / 4) === tank ? derivativeBy(j) : 0)));
  }

  /** The water that reached the upper tank between a point and the one before it. */
  pumped(experiment: number, k: number): Water {
    const { at, values, model } = this;
    const points = this.experiments[experiment];
    const { t, levels, source } = points;
    const between = (total: (t: number) => number, delay = values[at.delay]): number =>
      total(t[k] - delay) - total(t[k - 1] - delay);
    const knots = points.timeNear.map((time, j): [number, number] => [
      at.pump + j,
      maxFlow(model.pump) * between(time),
    ]);
    const sent = knots.reduce(
      (total, [j, derivative]) => total + values[j] * derivative,
      between(points.pumped),
    );
    const byDelay: [number, number] = [
      at.delay,
      (between(points.pumped, values[at.delay] + 0.25) - between(points.pumped, values[at.delay] - 0.25)) /
        0.5,
    ];
    if (!source.isDuty) return { amount: sent, derivatives: [byDelay] };

    const place = ((t[k] - t[0]) / (t[t.length - 1] - t[0])) * wanderIntervals(points);
    const interval = Math.min(Math.floor(place), wanderIntervals(points) - 1);
    const shares: Water['derivatives'] = [
      [at.sag, sagged(1, levels[0][k]) - 1],
      [at.wander[experiment] + interval, interval + 1 - place],
      [at.wander[experiment] + interval + 1, place - interval],
    ];
    const strength = shares.reduce((total, [j, share]) => total + values[j] * share, 1);
    const derivatives = shares.map(([j, share]): [number, number] => [j, sent * share]);
    return { amount: sent * strength, derivatives: [byDelay, ...knots, ...derivatives] };
  }

  /** x and x² of the outflow formula. In shallow water x² is held constant, because the formula is unreliable there. */
  private logLevels(tank: number, level: number): [number, number] {
    const of = (height: number): number => Math.log(height / this.usualLevels[tank]);
    return [of(level), of(Math.max(level, SHALLOW.modelFit)) ** 2];
  }

  private drained({ t, levels, valves }: Points, tank: number, k: number): Water & { tolerance: number } {
    const seconds = t[k] - t[k - 1];
    const level = Math.max(1e-6, (levels[tank][k] + levels[tank][k - 1]) / 2);
    const byHand = seconds * this.outflow(tank, level);
    const byValve = seconds * outflow(valves[tank][k], this.model.tanks[tank].alpha, level);
    const derivatives = [byHand, ...this.logLevels(tank, level).map((x) => byHand * x), byValve];
    const shallowness = Math.exp(-((level / SHALLOW.modelFit) ** 2));
    return {
      amount: byHand + seconds * this.valveFlow(tank, valves[tank][k], level),
      derivatives: derivatives.map((derivative, j) => [4 * tank + j, derivative]),
      tolerance:
        TOLERANCE.valve * byValve +
        TOLERANCE.shallow * shallowness * seconds * this.outflow(tank, SHALLOW.modelFit),
    };
  }

  private windowsOf(experiment: number): Window[] {
    const points = this.experiments[experiment];
    const { t, levels } = points;
    const seconds = t[t.length - 1] - t[0];
    const length = Math.max(clamp(seconds / 20, 1, WINDOW), seconds / 300, (2 * seconds) / t.length);
    const windows = levels.map(() =>
      Array.from({ length: Math.floor(seconds / length) + 2 }, (): Window => ({
        residual: 0,
        derivatives: new Float64Array(this.values.length),
        noise: 0,
        tolerance: 0,
      })),
    );
    for (let k = 1; k < t.length; k++) {
      const place = ((t[k] + t[k - 1]) / 2 - t[0]) / length;
      let inflow = { ...this.pumped(experiment, k), tolerance: 0 };
      levels.forEach((level, i) => {
        const tank = this.model.tanks[i];
        const out = this.drained(points, i, k);
        const gained = measuredVolume(tank, level[k]) - measuredVolume(tank, level[k - 1]);
        const noise =
          NOISE.flow * out.amount +
          (NOISE.level * area(tank, clamp(level[k], SHALLOW.modelFit, tank.height)) * (t[k] - t[k - 1])) /
            length;
        for (const w of [Math.floor(place), Math.floor(place) + 1]) {
          const [window, share] = [windows[i][w], 1 - Math.abs(place - w)];
          window.residual += share * (gained - inflow.amount + out.amount);
          for (const [j, derivative] of inflow.derivatives) window.derivatives[j] -= share * derivative;
          for (const [j, derivative] of out.derivatives) window.derivatives[j] += share * derivative;
          window.noise += share * noise;
          window.tolerance += share * (inflow.tolerance + out.tolerance);
        }
        inflow = out;
      });
    }
    // The windows at the ends depend on a single point, with all of its noise, so they are left out.
    return windows.flatMap((each) => each.slice(1, -2)).filter(({ noise }) => noise > 0);
  }

  private gaussNewtonStep(): void {
    const { values, priors } = this;
    const windows = this.experiments.flatMap((_, experiment) => this.windowsOf(experiment));
    const plain = windows
      .filter(({ noise, tolerance }) => tolerance < noise)
      .map(({ residual, noise }) => residual / noise);
    this.noiseShare = Math.max(0.02, plain.length > 5 ? rootMeanSquare(plain) : 1);
    const fit = new LeastSquares(values.length);
    const columns = values.map((_, j) => j);
    for (const { residual, derivatives, noise, tolerance } of windows)
      fit.add({ columns, values: derivatives }, -residual, Math.hypot(this.noiseShare * noise, tolerance));
    priors.forEach(({ value, deviation }, j) =>
      fit.add({ columns: [j], values: [1] }, value - values[j], deviation),
    );
    for (let tank = 1; tank < this.model.tanks.length; tank++) {
      BETWEEN_TANKS.forEach((deviation, k) => {
        const [own, above] = [4 * tank + 1 + k, 4 * tank - 3 + k];
        fit.add({ columns: [above, own], values: [-1, 1] }, values[above] - values[own], deviation);
      });
    }
    const { values: steps, cost, errorOf } = fit.solve();
    // The step is limited, because far from the solution a full step in a logarithm would overshoot.
    const largest = Math.max(...steps.slice(0, 4 * this.model.tanks.length).map(Math.abs));
    this.values = values.map((value, j) => value + steps[j] / Math.max(1, largest));
    [this.cost, this.errorOf] = [cost, errorOf];
  }
}

/** Makes the values rise or stay level. Where two are out of order, the value with more `seconds` of data is kept. */
function risingFit(values: number[], seconds: number[]): number[] {
  const rising = [...values];
  const kept: number[] = [];
  for (const i of values.map((_, k) => k).sort((a, b) => seconds[b] - seconds[a])) {
    const below = kept.filter((k) => k < i).map((k) => rising[k]);
    const above = kept.filter((k) => k > i).map((k) => rising[k]);
    rising[i] = clamp(values[i], Math.max(...below), Math.min(...above));
    kept.push(i);
  }
  return rising;
}

function wanderIntervals({ t }: Points): number {
  return clamp(Math.round((t[t.length - 1] - t[0]) / WANDER.seconds), 1, WANDER.mostKnots);
}
