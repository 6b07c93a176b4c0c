import { InputError } from './errors.js';
import { type Flags, flagWords } from './flags.js';

/** One way to settle what a file leaves open. */
export interface Choice {
  flags: Flags;
  /** What it would take, for a list to choose from. */
  about?: string;
  /** The flags whose values only the user can know. Theirs here are examples. */
  examples?: string[];
  /** If no other answer works, this one is taken without asking. */
  mayStandAlone?: boolean;
}

/** A refusal that more flags would lift. The likeliest answer comes first. */
export class AmbiguityError extends InputError {
  constructor(
    why: string,
    readonly choices: Choice[],
  ) {
    super(why);
  }
}

/** A file that leaves more open than this is not worth asking about. */
const MOST_POINTS = 12;

/** `tried` comes with every further flag that it needs, and `whys` says what those are for. */
interface Working {
  tried: Choice;
  whys: string[];
}
type Trial = Working | { error: InputError };

const isWorking = (trial: Trial): trial is Working => 'tried' in trial;

/** The ways on from an answer. One that says nothing of its data, such as a tank, is offered with each that does. */
function tryOut<Args>(args: Args, read: (args: Args) => unknown, answer: Choice, depth: number): Trial[] {
  try {
    read({ ...args, ...answer.flags });
    return [{ tried: answer, whys: [] }];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!(error instanceof AmbiguityError) || depth > MOST_POINTS || error.choices.length === 0)
      return [{ error }];
    const trials: Trial[] = [];
    for (const { flags, about, examples = [] } of error.choices) {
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
 * So the refusal offers only choices that work, each with all the flags that it needs.
 */
export function settled<Args, Result>(args: Args, read: (args: Args) => Result): Result {
  try {
    return read(args);
  } catch (error) {
    if (!(error instanceof AmbiguityError) || error.choices.length === 0) throw error;
    const trials = error.choices.map((answer) => tryOut(args, read, answer, 0));
    const possible = error.choices.filter((_, i) => trials[i].some(isWorking));
    if (possible.length === 0) throw (trials[0][0] as { error: InputError }).error;
    if (possible.length === 1 && possible[0].mayStandAlone) return settleOn(args, read, possible[0]);
    const working = offered(trials.map((each) => each.filter(isWorking)).filter((each) => each.length > 0));
    throw new AmbiguityError(
      [...new Set([error.message, ...working[0].whys])].join(' '),
      working.map(({ tried }) => tried),
    );
  }
}

/** What is still open after an answer that was taken unasked must carry that answer along. */
function settleOn<Args, Result>(args: Args, read: (args: Args) => Result, { flags }: Choice): Result {
  try {
    return settled({ ...args, ...flags }, read);
  } catch (error) {
    if (!(error instanceof AmbiguityError)) throw error;
    const choices = error.choices.map((answer) => ({ ...answer, flags: { ...flags, ...answer.flags } }));
    throw new AmbiguityError(error.message, choices);
  }
}
