import type { RigAddress } from '../base/rig-address.js';
import type { BoardInfo } from '../hw/board.js';
import type { TankProperties } from '../hw/tank-properties.js';
import type { InjectedFault } from '../sim/injected-fault.js';
import type { Model } from '../sim/model.js';
import type { Calibration } from '../storage/calibration.js';
import type { Home } from '../storage/paths.js';
import type { ActivitySpec } from '../storage/runs/activity-spec.js';
import type { RunEvent, RunRecord, Timing } from '../storage/runs/record.js';
import type { ActivityDetails } from './activities/activity.js';
import type { Page } from './history.js';

/** Client and engine must agree on this. It is not a public interface. */
export const PROTOCOL = 1;

/** The scope's rows: time, then levels, setpoints, pump and valves. */
export const SCOPE = { ticksPerRow: 20, rows: 9000 };

/** JSON has no Infinity. */
export type Speed = number | 'max';
export const SPEED_RANGE = { least: 0.1, most: 1000 };

/** A fresh virtual rig for one client. It ends when that client leaves. */
export interface PrivateRig {
  plant: Model;
  /** What the software believes, sensors included. Default: the stored model. */
  model?: Model;
  speed: Speed;
  seed: number;
  faults: InjectedFault[];
  /** Its time begins with its first activity, so that the same command gives the same samples. */
  paused: boolean;
  /** A run on a virtual rig to repeat exactly. */
  repeat?: string;
}

/** What an engine is started with. */
export interface Launch {
  /** With its host resolved. */
  address: RigAddress;
  rig: string;
  identity: string;
  home: Home;
  private?: PrivateRig;
}

export type LaunchResult =
  { status: 'ready' | 'taken' } | { status: 'failed'; message: string; exitCode: number };

export interface ActivityStatus extends ActivityDetails {
  /** Counts this engine's activities. */
  number: number;
  kind: ActivitySpec['kind'];
  name: string;
  runId: string;
  recording: boolean;
  elapsed: number;
  setpoint?: readonly number[];
  /** A built-in controller's name or a file's path. */
  controller?: string;
  /** On a virtual rig, what its ruler shows for a pending ruler question. */
  ruler?: number;
}

export interface Status {
  rig: string;
  state: 'idle' | 'manual' | 'running' | 'fault';
  /** Free of noise and spikes. */
  levels: number[];
  pump: number;
  valves: number[];
  flow: number;
  safetyAlert: number;
  fault: string | null;
  pid: number;
  /** Seconds of rig time since the engine began. */
  time: number;
  limit: number;
  calibrated: boolean;
  /** Whether a tank is still overfull, so that only draining is allowed. */
  overfull: boolean;
  virtual: { speed: Speed; handValves: number[]; private: boolean; spilled: number } | null;
  driver: { user: string; client: string; detached: boolean; isYou: boolean } | null;
  activity: ActivityStatus | null;
  timing: Timing;
}

/** What changes only when settings or calibration do. */
export interface Description {
  revision: number;
  board: BoardInfo;
  calibration: Calibration;
  /** The user whose engine this is. Anyone else is a guest, who may watch and stop. */
  owner: string;
  guest: boolean;
}

export interface LogEntry extends Pick<RunEvent, 'kind' | 'text'> {
  /** Milliseconds since 1970. */
  at: number;
}

export interface Replies {
  /** With `leaving`, the engine is making way for one of the client's own. */
  hello: { description: Description; warnings: string[]; leaving: boolean };
  describe: Description;
  status: Status;
  watch: { status: Status; revision: number; scope: Page<number[]>; log: Page<LogEntry> };
  properties: TankProperties;
  start: { number: number; runId: string };
  result: RunRecord;
  intervene: null;
  set: null;
  stop: null;
  reset: null;
  shutdown: null;
  detach: null;
  attach: null;
  speed: null;
}

export type Response = { id: number; value: unknown } | { id: number; error: string; exitCode: number };

/** Sent unasked, before the engine hangs up. After a `handover` the client should simply connect again. */
export interface Farewell {
  farewell: 'handover' | 'shutdown';
  text: string;
}
