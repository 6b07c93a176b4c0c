import { InputError } from './errors.js';
import { flagName, type Flags } from './flags.js';

/** One way to settle what a file leaves open. */
export interface Choice {
  /** A value that only the user can know is a placeholder, such as `<tank>`. No flag accepts one. */
  flags: Flags;
  /** Which data it takes. */
  about?: string;
}

/** A refusal that more flags would lift. */
export class AmbiguityError extends InputError {
  constructor(
    why: string,
    /** The likeliest comes first. */
    readonly choices: Choice[],
    /** What the file holds, a line for each column. */
    readonly contents: string[] = [],
  ) {
    super(why);
  }
}

/** A refusal that has one way on. */
export function needsFlags(why: string, flags: Flags): AmbiguityError {
  return new AmbiguityError(why, [{ flags }]);
}

const PLACEHOLDER = /<[a-z]+>/;

export function hasPlaceholder(flags: Flags): boolean {
  return Object.values(flags)
    .flat()
    .some((value = '') => PLACEHOLDER.test(value));
}

/** Has the user fill in each placeholder. Undefined if they leave one empty. */
export async function fillPlaceholders(
  flags: Flags,
  ask: (question: string) => Promise<string | undefined>,
): Promise<Flags | undefined> {
  const filled: Flags = {};
  for (const [key, value = []] of Object.entries(flags)) {
    const items = [value].flat();
    for (const [i, item] of items.entries()) {
      if (!PLACEHOLDER.test(item)) continue;
      const place = items.length > 1 ? ` (${i + 1} of ${items.length})` : '';
      const typed = (await ask(`${flagName(key)} ${item}${place}`))?.trim();
      if (!typed) return undefined;
      items[i] = item.replace(PLACEHOLDER, () => typed);
    }
    filled[key] = Array.isArray(value) ? items : items[0];
  }
  return filled;
}
