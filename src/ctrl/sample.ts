import type { Outputs } from '../sim/model.js';

/** One tick of a run or a simulation. */
export interface Sample {
  t: number;
  levels: readonly number[];
  /** The levels after smoothing, as the safety gate and the metrics see them. */
  smoothed: readonly number[];
  /** The pump's flow at the applied duty, by the model. */
  flow: number;
  applied: Outputs;
  /** What was asked for, before the gate and the PWM's rounding. */
  commanded: Outputs;
  /** Missing where nothing has a setpoint, as in manual drive. */
  setpoint?: readonly number[];
  frequencies: readonly number[];
  alert: boolean;
  signals?: readonly number[];
}

const SCALAR_COLUMNS = 5;
const COLUMNS_PER_TANK = 6;

export function columnNames(tankCount: number): string[] {
  const each = (prefix: string, suffix = ''): string[] =>
    Array.from({ length: tankCount }, (_, i) => `${prefix}${i + 1}${suffix}`);
  return [
    ...['t', ...each('h'), 'q', 'pump', ...each('valve')],
    ...[
      ...each('setpoint'),
      ...each('f'),
      'pump_cmd',
      ...each('valve', '_cmd'),
      'alert',
      ...each('h', '_smooth'),
    ],
  ];
}

/**
 * A sample's values in the order of `columnNames`, followed by the signals. A missing setpoint is stored as 0, because
 * a table holds only numbers.
 */
export function toRow({
  t,
  levels,
  flow,
  applied,
  commanded,
  setpoint = [],
  frequencies,
  alert,
  smoothed,
  signals = [],
}: Sample): number[] {
  const tankCount = levels.length;
  const row = new Array<number>(SCALAR_COLUMNS + COLUMNS_PER_TANK * tankCount + signals.length);
  row[0] = t;
  let next = put(row, 1, levels, tankCount);
  row[next++] = flow;
  row[next++] = applied.pump;
  next = put(row, next, applied.valves, tankCount);
  next = put(row, next, setpoint, tankCount);
  next = put(row, next, frequencies, tankCount);
  row[next++] = commanded.pump;
  next = put(row, next, commanded.valves, tankCount);
  row[next++] = Number(alert);
  next = put(row, next, smoothed, tankCount);
  put(row, next, signals, signals.length);
  return row;
}

/** Copies `count` values into the row, padded with zeros, and returns the next free index. A spread is several times slower. */
function put(row: number[], from: number, values: readonly number[], count: number): number {
  for (let i = 0; i < count; i++) row[from + i] = i < values.length ? values[i] : 0;
  return from + count;
}
