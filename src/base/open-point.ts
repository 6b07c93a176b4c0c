import { InputError } from './errors.js';

/** Flags by their names in code: `sampleTime` is `--sample-time`. */
export type Flags = Partial<Record<string, string | string[]>>;

/** One way to settle what a file leaves open. */
export interface Answer {
  flags: Flags;
  /** What it would take, for a list to choose from. */
  about?: string;
  /** The flags whose values only the user can know. Theirs here are examples. */
  examples?: string[];
  /** If no other answer works, this one is taken without asking. */
  mayStandAlone?: boolean;
}

/** A refusal that more flags would lift. The likeliest answer comes first. */
export class OpenPoint extends InputError {
  constructor(
    why: string,
    readonly answers: Answer[],
  ) {
    super(why);
  }
}

/** A file that leaves more open than this is not worth asking about. */
const MOST_POINTS = 12;

/** `tried` comes with every further flag that it needs, and `whys` says what those are for. */
interface Working {
  tried: Answer;
  whys: string[];
}
type Trial = Working | { error: InputError };

const isWorking = (trial: Trial): trial is Working => 'tried' in trial;

/** The ways on from an answer. One that says nothing of its data, such as a tank, is offered with each that does. */
function tryOut<Args>(args: Args, read: (args: Args) => unknown, answer: Answer, depth: number): Trial[] {
  try {
    read({ ...args, ...answer.flags });
    return [{ tried: answer, whys: [] }];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!(error instanceof OpenPoint) || depth > MOST_POINTS || error.answers.length === 0)
      return [{ error }];
    const trials: Trial[] = [];
    for (const { flags, about, examples = [] } of error.answers) {
      const both = {
        flags: { ...answer.flags, ...flags },
        about: answer.about ?? about,
        examples: [...(answer.examples ?? []), ...examples],
      };
      trials.push(...tryOut(args, read, both, depth + 1));
      const takesEach = answer.about === undefined && about !== undefined;
      if (!takesEach && trials.some(isWorking)) break;
    }
    return trials.map((trial) =>
      isWorking(trial) ? { ...trial, whys: [error.message, ...trial.whys] } : trial,
    );
  }
}

/** The best way on from every answer, and then the others. The same flags count once. */
function offered(ways: Working[][]): Working[] {
  const needsFewer = (a: Working[], b: Working[]): number => a[0].whys.length - b[0].whys.length;
  const ranked = ways.some(([{ tried }]) => tried.about === undefined) ? ways.toSorted(needsFewer) : ways;
  const all = [...ranked.map(([best]) => best), ...ranked.flatMap((each) => each.slice(1))];
  const lines = all.map(({ tried }) => flagWords(tried.flags).join(' '));
  return all.filter((_, i) => lines.indexOf(lines[i]) === i);
}

/**
 * Calls `read`, which must change nothing. If that meets an open point, every answer is tried to its end first.
 * So the refusal offers only answers that work, each with all the flags that it needs.
 */
export function settled<Args, Result>(args: Args, read: (args: Args) => Result): Result {
  try {
    return read(args);
  } catch (error) {
    if (!(error instanceof OpenPoint) || error.answers.length === 0) throw error;
    const trials = error.answers.map((answer) => tryOut(args, read, answer, 0));
    const possible = error.answers.filter((_, i) => trials[i].some(isWorking));
    if (possible.length === 0) throw (trials[0][0] as { error: InputError }).error;
    if (possible.length === 1 && possible[0].mayStandAlone) return settleOn(args, read, possible[0]);
    const working = offered(trials.map((each) => each.filter(isWorking)).filter((each) => each.length > 0));
    throw new OpenPoint(
      [...new Set([error.message, ...working[0].whys])].join(' '),
      working.map(({ tried }) => tried),
    );
  }
}

/** What is still open after an answer that was taken unasked must carry that answer along. */
function settleOn<Args, Result>(args: Args, read: (args: Args) => Result, { flags }: Answer): Result {
  try {
    return settled({ ...args, ...flags }, read);
  } catch (error) {
    if (!(error instanceof OpenPoint)) throw error;
    const answers = error.answers.map((answer) => ({ ...answer, flags: { ...flags, ...answer.flags } }));
    throw new OpenPoint(error.message, answers);
  }
}

export function flagName(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** As words of a command line. */
export function flagWords(flags: Flags): string[] {
  return Object.entries(flags).flatMap(([key, value]) => (value ? [flagName(key), value].flat() : []));
}

/** A command line that a shell splits into these words. */
export function commandLine(words: readonly string[]): string {
  const quoted = (word: string): string =>
    /^[\p{L}\p{N}_%+,./:=@-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return words.map(quoted).join(' ');
}
