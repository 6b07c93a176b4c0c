import { setImmediate as breathe } from 'node:timers/promises';
import { InputError } from '../base/errors.js';
import { centimetres } from '../base/format.js';
import { VERSION } from '../base/package.js';
import { ControllerFailure } from '../ctrl/control-loop.js';
import { columnNames, toRow } from '../ctrl/sample.js';
import { Simulation } from '../ctrl/simulation.js';
import { DT, type Model, tankName } from '../sim/model.js';
import type { SpecOf } from '../storage/runs/activity-spec.js';
import { RUN_FORMAT, type RunData, type RunEnding, type RunRecord } from '../storage/runs/record.js';
import { isUserCode, loadController } from './controller-source.js';
import { TimeLimitError, withTimeLimit } from './time-limit.js';
import { userName } from './user.js';

/** A simulation is held in memory, at about 150 bytes a sample. */
const MAX_SAMPLES = 3_000_000;
/** Between slices other work gets its turn, so the console still answers its keys. */
const SLICE_MS = 25;
const HANG_MS = 2000;

export interface SimulationRequest {
  spec: SpecOf<'control'>;
  model: Model;
  limit: number;
  initial?: number[];
  /** Without it, only the record is made. */
  keepSamples: boolean;
}

/** Runs a controller on the model alone. One that fails or hangs ends the run as a fault. */
export async function simulate({
  spec,
  model,
  limit,
  initial,
  keepSamples,
}: SimulationRequest): Promise<RunData> {
  const columns = columnNames(model.tanks.length);
  const most = keepSamples ? Math.ceil(spec.duration / DT / spec.decimation) + 2 : 0;
  if (most > MAX_SAMPLES)
    throw new InputError(
      `That is ${most} samples, and a simulation keeps at most ${MAX_SAMPLES}. Raise the decimation.`,
    );
  const rows = new Float64Array(most * columns.length);
  let samples = 0;
  const controller = loadController(spec.controller);
  const simulation = new Simulation(
    { ...spec, controller, model, limit, initial },
    keepSamples ? (sample) => rows.set(toRow(sample), samples++ * columns.length) : undefined,
  );
  const startedAt = new Date().toISOString();
  const failure = await runThrough(simulation, isUserCode(spec.controller), controller.name);

  const metrics = simulation.meter.result();
  const ending: RunEnding = {
    outcome: failure ? 'fault' : 'finished',
    reason: failure ?? verdict(metrics.peak, limit),
    duration: simulation.elapsed,
    final: simulation.water.levels,
    metrics,
    timing: { ticks: Math.round(simulation.elapsed / DT), missed: 0, p99LateMs: 0 },
  };
  const header = {
    activity: controller.name,
    rig: 'model',
    user: userName(),
    startedAt,
    productVersion: VERSION,
    spec,
  };
  const setting = { params: simulation.loop.tuned.allParams, model, limit, initial, columns };
  const record: RunRecord = { version: RUN_FORMAT, id: '', ...header, ...setting, ...ending, samples };
  return {
    record,
    events: [],
    chunks: (from = 0, to = samples) => [rows.subarray(from * columns.length, to * columns.length)],
  };
}

/** Returns what went wrong, if anything did. */
async function runThrough(
  simulation: Simulation,
  mayHang: boolean,
  name: string,
): Promise<string | undefined> {
  const slice = (): void => {
    const until = performance.now() + SLICE_MS;
    while (!simulation.done && performance.now() < until) simulation.advance(mayHang ? 1 : 100);
  };
  try {
    while (!simulation.done) {
      if (mayHang) withTimeLimit(HANG_MS, slice);
      else slice();
      await breathe();
    }
    return undefined;
  } catch (error) {
    if (error instanceof TimeLimitError)
      return `${name} ${error.message}, at ${simulation.elapsed.toFixed(2)} s. Look for an endless loop.`;
    if (error instanceof ControllerFailure) return error.message;
    throw error;
  }
}

function verdict(peak: number[], limit: number): string {
  const over = peak.findIndex((level) => level > limit);
  if (over < 0) return 'It ran to its end.';
  return `A rig would have tripped: ${tankName(over, peak.length)} reached ${centimetres(peak[over])}, and the limit is ${centimetres(limit)}.`;
}
