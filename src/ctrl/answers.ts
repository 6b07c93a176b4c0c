import { printable } from '../base/text.js';
import type { Model, Outputs } from '../sim/model.js';
import { toDuties } from './control-loop.js';
import { columnNames } from './sample.js';
import { MOST_SIGNALS, signalName } from './signals.js';

const KNOWN_KEYS = new Set(['flow', 'pump', 'valves', 'signals', 'notice']);
const MOST_NOTICES = 20;
const LONGEST_NOTICE = 400;

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a signal's value. Null counts as NaN, because JSON turns NaN into null. Undefined if the value is no number. */
function numberOf(value: unknown): number | undefined {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  return value === null || value === undefined ? NaN : undefined;
}

/** The controller's own notice, or else a notice that it returned the wrong number of valve duties. */
function noticeOf({ notice, valves }: Record<string, unknown>, { tanks }: Model): string | undefined {
  if (typeof notice === 'string' && notice) return notice.slice(0, LONGEST_NOTICE);
  if (!Array.isArray(valves) || valves.length === 0 || valves.length === tanks.length) return undefined;
  const rest = valves.length < tanks.length ? 'The others stay shut.' : 'The others are not used.';
  return `it gives ${valves.length} valve duties for ${tanks.length} tanks. ${rest}`;
}

/** A controller's answer as plain data that can be sent to another process. `Answers` reads it as it would the original. */
export function plainAnswer(output: unknown, model: Model): object {
  const duties = toDuties(output, model);
  const answer = output as Record<string, unknown>;
  const { signals } = answer;
  const unknown = Object.keys(answer)
    .filter((key) => !KNOWN_KEYS.has(key))
    .slice(0, MOST_NOTICES);
  const entries = isRecord(signals) ? Object.entries(signals).slice(0, 2 * MOST_SIGNALS) : undefined;
  return {
    ...Object.fromEntries(unknown.map((key) => [key, true])),
    ...duties,
    signals: entries
      ? Object.fromEntries(entries.map(([name, value]) => [name, numberOf(value) ?? '']))
      : signals && '',
    notice: noticeOf(answer, model),
  };
}

/** Splits each of a controller's answers into duties, signals, and notices for the user. */
export class Answers {
  /** The names of the signals' columns in the run. Names are added, and never removed. */
  readonly signalNames: string[] = [];
  /** The signals' latest values, in the order of `signalNames`. NaN where the last answer had no value. */
  readonly signals: number[] = [];
  /** Notices that wait to be shown. Each text is added only once. The code that shows a notice removes it. */
  readonly notices: string[] = [];
  private readonly signalIndexes = new Map<string, number>();
  private readonly givenNotices = new Set<string>();

  constructor(
    private readonly name: string,
    private readonly model: Model,
  ) {}

  take(output: unknown): Outputs {
    const duties = toDuties(output, this.model);
    const answer = output as Record<string, unknown>;
    for (const key in answer) {
      if (!KNOWN_KEYS.has(key))
        this.say(
          `Controller "${this.name}" returns "${key.slice(0, 40)}", which is not used. To record it, put it in "signals".`,
        );
    }
    const notice = noticeOf(answer, this.model);
    if (notice) this.say(`Controller "${this.name}": ${notice}`);
    for (let i = 0; i < this.signals.length; i++) this.signals[i] = NaN;
    if (isRecord(answer.signals))
      for (const key in answer.signals) this.recordSignal(key, answer.signals[key]);
    else if (answer.signals !== undefined && answer.signals !== null)
      this.say(
        `Controller "${this.name}" returns signals with no names, so they are not recorded. Give each number a name.`,
      );
    return duties;
  }

  say(text: string): void {
    if (this.givenNotices.has(text) || this.givenNotices.size >= MOST_NOTICES) return;
    this.givenNotices.add(text);
    this.notices.push(printable(text).slice(0, LONGEST_NOTICE));
  }

  private recordSignal(key: string, value: unknown): void {
    const number = numberOf(value);
    if (number === undefined)
      return this.say(
        `The signal "${key.slice(0, 40)}" is not one number, so it is not recorded. Give each number a name.`,
      );
    const index = this.signalIndexes.get(key) ?? this.addSignal(key);
    if (index !== undefined) this.signals[index] = Number.isFinite(number) ? number : NaN;
  }

  private addSignal(key: string): number | undefined {
    const { signalNames, signalIndexes } = this;
    if (signalNames.length === MOST_SIGNALS) {
      this.say(
        `Controller "${this.name}" has more than ${MOST_SIGNALS} signals. Only the first ${MOST_SIGNALS} are recorded.`,
      );
      return undefined;
    }
    const name = signalName(key, [...columnNames(this.model.tanks.length), ...signalNames]);
    if (name !== printable(key)) this.say(`The signal "${key.slice(0, 60)}" is recorded as "${name}".`);
    signalIndexes.set(key, signalNames.length);
    return signalNames.push(name) - 1;
  }
}
