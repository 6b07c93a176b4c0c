import type { Pwm, PwmSetup } from './pwm.js';

/** The FPGA logic made for the tanks. */
export const TANK_BITSTREAM = 0x202;

/** Seconds. Without sensors nothing can see an overflow, so outputs stay on for no longer than this. */
export const LONGEST_PULSE = 2;

/** The board's own overflow protection. Five values each; levels in metres. */
export interface Interlock {
  flags: number[];
  max: number[];
  min: number[];
}

/** What is known of a board once it is open. A field is null if this kind of connection cannot read it. */
export interface BoardInfo {
  /** How the rig is reached, in a few words: `virtual rig`, `MATLAB bridge at 10.0.0.5:7070`. */
  description: string;
  baseAddress: number | null;
  bitstreamVersion: number | null;
  interlock: Interlock | null;
  /** Whether its outputs go to zero when mtui falls silent. */
  zeroesItself?: boolean;
  /** A warning about the board that does not keep it from working. */
  notice?: string;
  /** Whether the route keeps mtui from knowing which PWM modes and prescalers the board holds. */
  hidesPwmSetup?: boolean;
  /** What to do when readings come late or not at all. Read it with `linkAdviceOf`. */
  linkAdvice?: string;
  /** How many sensors a reading holds. With none, the gate allows only short pulses. */
  sensors: number;
}

export function linkAdviceOf({ linkAdvice }: Pick<BoardInfo, 'linkAdvice'>): string {
  return linkAdvice ?? 'Check the link to the rig with "mtui doctor".';
}

export interface Reading {
  /** In Hz, upper tank first. NaN where a UDP peer sent no number. */
  frequencies: number[];
  /** Whether the interlock is holding the outputs at zero. */
  alert: boolean;
  /** The pump's duty as the board reports it, on routes that can tell. */
  pumpEcho?: number;
}

/** A rig's input and output. `read` and `write` are called once a tick, in that order, and never wait. */
export interface Board {
  readonly info: BoardInfo;
  /** Whether the rig itself has confirmed that every output is at zero. */
  readonly isZero: boolean;
  /** The newest reading, or undefined if none has come since the last call. The loop keeps it, so it must not change. */
  read(): Reading | undefined;
  write(pwm: Pwm): void;
  /** For a board that may hold another setup than it is asked to. Undefined until it has said. */
  heldSetup?(asked: PwmSetup): PwmSetup | undefined;
  /** Sets `isZero` to false, so that the next zero is written and confirmed again. */
  clearZeroConfirmation(): void;
  /** Writes zeros and releases the device. */
  close(): Promise<void>;
}
