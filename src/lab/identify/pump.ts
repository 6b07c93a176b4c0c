import { clamp, integrate, mean, rootMeanSquare } from '../../base/numbers.js';
import { outflow, pumpFlow } from '../../sim/flows.js';
import type { Outputs } from '../../sim/model.js';
import { type Point, timesOf } from '../bench.js';
import { fitDutyCurve, pumpFinding } from '../fit/duty-curve.js';
import { estimate } from '../fit/finding.js';
import { fitLine } from '../fit/line.js';
import { pumpRate, type Rate } from '../fit/rate.js';
import { type Procedure, ProcedureFailure } from '../procedure.js';
import { safeValves, volumes, withinForecast } from '../water.js';
import { sampleCurve } from './sample-curve.js';
import type { Study } from './study.js';
import { LONGEST_DELAY } from './tanks.js';

/** High and low duties take turns, so that the level needs little setting up between them. */
const GRID = [1, 0.2, 0.9, 0.3, 0.8, 0.4, 0.7, 0.5, 0.6];
const MEASURE_SECONDS = 8;
/** Below this the outflow law, which the flow is worked out with, is least to be trusted. */
const LOWEST = 0.02;

function pumping({ bench }: Study, pump: number): Outputs {
  return { pump, valves: safeValves(bench, (i) => Number(i > 0)) };
}

/** Runs the pump at one duty for as long as is wanted and safe. */
function pumpFor(
  study: Study,
  duty: number,
  seconds: number,
  until: () => boolean = () => false,
): Procedure<Point[]> {
  const { bench, model } = study;
  return bench.run(seconds, () =>
    until() || !withinForecast(bench, model) ? undefined : pumping(study, duty),
  );
}

/** Waits, pump off, until the upper tank is down to `level` and the others can take what is coming. */
function* makeRoom(study: Study, level: number): Procedure {
  const { bench } = study;
  const hasRoom = (): boolean => bench.levels.every((now, i) => now < (i === 0 ? level : bench.caps[i] / 2));
  yield* bench.run(120, () => (hasRoom() ? undefined : pumping(study, 0)));
}

function* measureFlow(study: Study, duty: number, settle: number): Procedure<Rate> {
  const { bench, model } = study;
  const [tank] = model.tanks;
  const high = 0.4 * bench.caps[0];
  const willRise = pumpFlow(model.pump, duty) > outflow(tank.C, tank.alpha, high) + 3e-5;
  const rates: Rate[] = [];
  for (let seconds = 0, tries = 0; seconds < MEASURE_SECONDS - 2 && tries < 4; tries++) {
    yield* makeRoom(study, willRise ? 0.6 * high : 1.3 * high);
    if (!willRise || tries > 0)
      yield* pumpFor(study, 1, 12, () => bench.levels[0] > (willRise ? 0.3 * high : high));
    yield* pumpFor(study, duty, settle);
    const points = yield* pumpFor(study, duty, MEASURE_SECONDS, () => bench.levels[0] < LOWEST);
    if (points.length < 15) continue;
    rates.push(pumpRate(duty, tank, study.record(points, 0)));
    seconds += points[points.length - 1].t - points[0].t;
  }
  if (rates.length === 0) {
    throw new ProcedureFailure(
      'The upper tank cannot be held at a level to measure the pump by. Half shut its hand valve, and identify again.',
    );
  }
  const weights = rates.map(({ error }) => 1 / (error ** 2 + 1e-20));
  const value = mean(rates.map((rate, i) => rate.value * weights[i])) / mean(weights);
  return {
    duty,
    value,
    error: (mean(weights) * rates.length) ** -0.5,
    rms: rootMeanSquare(rates.map(({ rms }) => rms)),
  };
}

/** The water that has come in rises along a straight line. The delay is where that line leaves zero. */
function* measureDelay(study: Study): Procedure<number> {
  const { bench } = study;
  const [tank] = study.model.tanks;
  yield* pumpFor(study, 1, 6, () => bench.levels[0] > 0.07);
  yield* bench.hold(LONGEST_DELAY, pumping(study, 0));
  yield* makeRoom(study, 0.06);
  const before = yield* bench.hold(1, pumping(study, 0));
  const start = bench.tick.t;
  const points = [...before, ...(yield* pumpFor(study, 1, LONGEST_DELAY + 4))];
  const t = timesOf(points);
  const gone = integrate(
    t,
    bench.series(points, 0).map((level) => outflow(tank.C, tank.alpha, level)),
  );
  const arrived = volumes(bench, points, 0).map((held, k) => held + gone[k]);
  const flowing = t.findIndex((time) => time > start + LONGEST_DELAY);
  const line = fitLine(t.slice(flowing), arrived.slice(flowing));
  return line.x - (line.y - mean(arrived.slice(0, before.length))) / line.slope - start;
}

/** With the hand valves open. What leaves the upper tank is known from its outflow, which must be identified first. */
export function* identifyPump(study: Study): Procedure {
  const delays: number[] = [];
  for (let i = 0; i < 3; i++) delays.push(yield* measureDelay(study));
  const delay = Number(clamp(mean(delays) || 0, 0, 2 * LONGEST_DELAY).toFixed(2));
  const curve = fitDutyCurve(yield* sampleCurve(GRID, 9, (duty) => measureFlow(study, duty, delay + 0.3)));
  if (!curve) throw new ProcedureFailure('The pump moved no water at any duty. Run: mtui test');

  const old = study.model.pump;
  const finding = pumpFinding(curve, old);
  const delayError = rootMeanSquare(delays.map((each) => each - mean(delays))) / Math.sqrt(delays.length - 1);
  finding.estimates.unshift(estimate('delay', 's', delay, delayError, old.delay));
  study.report(finding, ['pump'], { ...study.model, pump: { duty: curve.duty, flow: curve.value, delay } });
}
