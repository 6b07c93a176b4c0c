import { clamp, integrate, interpolate, mean } from '../../base/numbers.js';
import { outflow, pumpDuty, pumpFlow, totalCoefficient } from '../../sim/flows.js';
import { type Outputs, withTank } from '../../sim/model.js';
import { area } from '../../sim/shape.js';
import { type Point, timesOf } from '../bench.js';
import { fitDutyCurve, valveFinding } from '../fit/duty-curve.js';
import { type Rate, valveRate } from '../fit/rate.js';
import { type Procedure, ProcedureFailure } from '../procedure.js';
import { recentChange, safeValves, withinForecast } from '../water.js';
import { sampleCurve } from './sample-curve.js';
import type { Study } from './study.js';

const GRID = [0.5, 0.6, 0.7, 0.8, 0.9, 1];
const MEASURE_SECONDS = 8;
/** The share of the pump's flow that its identified curve may be off by. */
const PUMP_ERROR = 0.01;

/** Keeps water in one tank while its valve is at `duty`. What the others do does not matter: it is all measured. */
function feeding({ bench, model }: Study, tank: number, duty: number): Outputs {
  const { levels, caps } = bench;
  const wanted = caps.map((cap, i) => cap * (i < tank ? 0.7 : 0.55));
  // The valves above open in proportion to what the next tank lacks. On and off, they would chatter.
  const feed = (i: number): number => clamp(0.8 + 8 * (wanted[i + 1] - levels[i + 1]), 0, 1);
  const valves = safeValves(bench, (i) => (i === tank ? duty : i > tank ? 1 : feed(i)));
  const [upper] = model.tanks;
  const flow =
    outflow(totalCoefficient(upper, valves[0]), upper.alpha, levels[0]) +
    (area(upper, levels[0]) * (wanted[0] - levels[0])) / 6;
  return { pump: withinForecast(bench, model) ? pumpDuty(model.pump, flow) : 0, valves };
}

/** The water that the pump has delivered by each point. */
function pumped({ bench, model }: Study, points: Point[]): number[] {
  const history = bench.points.slice(-points.length - 100);
  const t = timesOf(history);
  const sent = integrate(
    t,
    history.map(({ outputs }) => pumpFlow(model.pump, outputs.pump)),
  );
  return points.map((point) => interpolate(t, sent, point.t - model.pump.delay));
}

function* measure(study: Study, tank: number, duty: number): Procedure<Rate> {
  const { bench } = study;
  const model = study.model.tanks[tank];
  const belowHasRoom = (): boolean => (bench.levels.at(tank + 1) ?? 0) < 0.6 * (bench.caps.at(tank + 1) ?? 1);
  yield* bench.run(90, () => (belowHasRoom() ? undefined : { ...feeding(study, tank, 0), pump: 0 }));
  const points = yield* bench.run(MEASURE_SECONDS, () => {
    const outputs = feeding(study, tank, duty);
    return outputs.valves[tank] === duty ? outputs : undefined;
  });
  if (points.length < 10)
    throw new ProcedureFailure(
      `The tank below valve ${tank + 1} does not drain. Open its hand valve, and identify again.`,
    );
  const delivered = pumped(study, points);
  const record = study.record(points, tank, delivered);
  const rate = valveRate(duty, model, record);
  const flow = (delivered[delivered.length - 1] - delivered[0]) / (points[points.length - 1].t - points[0].t);
  return {
    ...rate,
    error: Math.hypot(
      rate.error,
      (PUMP_ERROR * flow) / outflow(1, model.alpha, Math.max(1e-4, mean(record.level))),
    ),
  };
}

/** With the hand valves open. The tanks and the pump must be identified first. */
export function* identifyValves(study: Study): Procedure {
  const { bench } = study;
  for (let tank = 0; tank < bench.sensors.length; tank++) {
    const start = bench.tick.t;
    const isReady = (): boolean =>
      bench.levels[tank] > 0.4 * bench.caps[tank] ||
      (bench.tick.t - start > 15 && recentChange(bench, tank, 3) < 0.001);
    yield* bench.run(45, () => (isReady() ? undefined : feeding(study, tank, 0)));
    const rates = yield* sampleCurve(GRID, 4, (duty) => measure(study, tank, duty));
    const old = study.model.tanks[tank].valve;
    const curve = fitDutyCurve(rates);
    if (curve) {
      study.report(
        valveFinding(tank, curve, old),
        ['valves'],
        withTank(study.model, tank, { valve: { duty: curve.duty, C: curve.value } }),
      );
      continue;
    }
    const nothing = { duty: [0, 1], value: [0, 0], deadZone: 1, deadZoneError: 0, rates };
    const note =
      'No flow through it could be measured. Check the valve with "mtui test", or half shut the hand valve beside it.';
    study.report(
      { ...valveFinding(tank, nothing, old), quality: 'poor', note, estimates: [] },
      ['valves'],
      study.model,
    );
  }
}
