import type { Outputs } from './model.js';

/** What an activity is told on each tick. It sees nothing else of the rig, and no clock. */
export interface Tick {
  /** Seconds since the activity began. */
  t: number;
  frequencies: readonly number[];
  /** By the stored calibration, unfiltered. */
  levels: readonly number[];
  /** Whether this reading is new. A slow far end repeats the last one. */
  fresh: boolean;
  alert: boolean;
  /** What reached the board on the last tick. */
  applied: Outputs;
  /** The pump's duty as the board reports it, on routes that can tell. */
  pumpEcho?: number;
  /** The latched fault. Only the basic tests are stepped past one, to explain it. */
  fault?: string;
  /** A sensor's proof test has the outputs. Until it ends, `levels` are those from before it. */
  isPaused?: boolean;
}
