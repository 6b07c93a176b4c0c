import type { RouteOptions } from '../client/rig-choice.js';
import type { Hints } from '../storage/recordings/recording.js';

/** The flags that every command takes. Numbers arrive as text, since they may have units. */
export interface GlobalArgs extends RouteOptions {
  rig?: string;
  json?: boolean;
  yes?: boolean;
  model?: string;
  matlab?: string;
  ascii?: boolean;
  plant?: string;
  speed?: string;
  seed?: string;
  fault?: string[];
}

export interface TargetArgs {
  setpoint?: string[];
  tank?: string;
  flow?: string;
}

export interface OutArgs {
  out?: string;
  decimalComma?: boolean;
}

export interface ExperimentArgs extends GlobalArgs, TargetArgs, OutArgs, Hints {
  duration?: string;
  param?: string[];
  decimation?: string;
  initial?: string[];
  name?: string;
  note?: string;
}
