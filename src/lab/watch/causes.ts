import { sum } from '../../base/numbers.js';
import { tankName } from '../../sim/model.js';
import { type Entry, totals } from './balance.js';

/** Numbered from 1. */
export type RigPart = 'pump' | `${'tank' | 'sensor' | 'valve' | 'hand'}${number}`;

/** Something that may be wrong, where, and what to do about it. */
export interface Cause {
  what: string;
  parts: RigPart[];
  mend: string;
}

/** With how much it leaves unexplained in each tank, m³. */
export interface Suspect extends Cause {
  left: number[];
}

/** A suspect that leaves this share of the trouble more than the best cannot be told from it. */
const TIE = 0.13;

/** A reading that keeps within this many metres for so long may be stuck. */
const STANDING = { span: 0.005, blocks: 25 };

const LOOK_AT_RULER = 'compare the rulers with the levels shown';
const SET_HAND_VALVES = 'set the hand valves as they were';

export function swappedSensors(a: number, b: number): Cause {
  const parts: RigPart[] = [`sensor${a + 1}`, `sensor${b + 1}`];
  return { what: `sensors ${a + 1} and ${b + 1} are swapped`, parts, mend: 'exchange their cables' };
}

/** A cause, with the water that it would add to each tank, in any amount above zero. */
type Signature = Cause & { adds: number[] };

function signatures(entries: readonly Entry[]): Signature[] {
  const byValve = totals(entries.map((entry) => entry.byValve));
  const count = byValve.length;
  const only = (i: number, sign: number): number[] => byValve.map((_, j) => (j === i ? sign : 0));
  const down = (i: number, sign: number): number[] =>
    byValve.map((_, j) => sign * (Number(j === i + 1) - Number(j === i)));
  const cause = (part: RigPart, what: string, mend: string, adds: number[]): Signature => ({
    what,
    parts: [part],
    mend,
    adds,
  });
  const ofPump = [
    cause('pump', 'the pump is weak', "check the pump's hose and the reservoir", only(0, -1)),
    cause('pump', 'the pump is stronger than it was', 'identify the pump again', only(0, 1)),
  ];
  const ofTanks = byValve.flatMap((passed, i) => {
    const n = i + 1;
    const readings = entries.slice(-STANDING.blocks).map(({ after }) => after[i]);
    const stands = Math.max(...readings) - Math.min(...readings) < STANDING.span;
    return [
      cause(`tank${n}`, `${tankName(i, count)} leaks`, 'look for drips', only(i, -1)),
      cause(`hand${n}`, `hand valve ${n} is further open`, SET_HAND_VALVES, down(i, 1)),
      cause(`hand${n}`, `hand valve ${n} is further shut (or clogged)`, SET_HAND_VALVES, down(i, -1)),
      ...(passed > 0 ? [cause(`valve${n}`, `valve ${n} is stuck shut`, 'run "mtui test"', down(i, -1))] : []),
      cause(`sensor${n}`, `sensor ${n} has drifted low`, LOOK_AT_RULER, down(i, 1)),
      cause(`sensor${n}`, `sensor ${n} has drifted high`, LOOK_AT_RULER, down(i, -1)),
      ...(stands ? [1, -1] : []).map((sign) =>
        cause(`sensor${n}`, `sensor ${n} is stuck`, LOOK_AT_RULER, down(i, sign)),
      ),
    ];
  });
  const byHand = totals(entries.map((entry) => entry.byHand));
  const held = byHand.map((water, i) => water - (i > 0 ? byHand[i - 1] : 0));
  const parts = held.map((_, i): RigPart => `hand${i + 1}`);
  const ofAll = { what: 'every hand valve is further shut', parts, mend: SET_HAND_VALVES, adds: held };
  return [
    ...(held[0] > 0 && count > 1 ? [ofAll] : []),
    ...(entries.some(({ pumped }) => pumped > 0) ? ofPump : []),
    ...ofTanks,
  ];
}

/** The causes that account best for what a stretch leaves unexplained. `others` are suspects that were tried elsewhere. */
export function likeliest(entries: readonly Entry[], leeway: number[], others: Suspect[]): Cause[] {
  const unexplained = totals(entries.map((entry) => entry.unexplained));
  const product = (a: number[], b: number[]): number =>
    sum(a.map((water, i) => (water * b[i]) / leeway[i] ** 2));
  const fitted = signatures(entries).map(({ adds, ...cause }) => {
    const amount = Math.max(0, product(adds, unexplained) / product(adds, adds));
    return { ...cause, left: unexplained.map((water, i) => water - amount * adds[i]) };
  });
  // Those have no amount to fit, so they count only if they leave nothing to explain.
  const suspects = [
    ...others.filter(({ left }) => left.every((water, i) => Math.abs(water) < leeway[i])),
    ...fitted,
  ];
  const misfits = suspects.map(({ left }) => product(left, left));
  const bar = Math.min(...misfits) + TIE * product(unexplained, unexplained);
  return suspects.filter((_, k) => misfits[k] <= bar);
}
