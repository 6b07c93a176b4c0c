import type { Outputs } from '../sim/model.js';

/** Work that takes many ticks, written as plain sequential code. It yields the outputs for each tick. */
export type Procedure<Result = void> = Generator<Outputs, Result, undefined>;

export type Question =
  { kind: 'hand-valves'; text: string; open: number[] } | { kind: 'ruler'; text: string; tank: number };

export interface Progress {
  stage: string;
  fraction: number;
  secondsLeft: number;
}

/** The procedure cannot go on. The message says why and what to check. */
export class ProcedureFailure extends Error {}
