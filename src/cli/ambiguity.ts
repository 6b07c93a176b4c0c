import { InputError } from '../base/errors.js';
import { type Choice, AmbiguityError } from '../base/ambiguity.js';
import { commandLine, flagName, type Flags, flagWords } from '../base/flags.js';
import { alignColumns, listOf } from '../base/text.js';
import { splitList } from '../base/units.js';
import type { GlobalArgs } from './args.js';
import { withoutFlags } from './argv.js';
import { say } from './output.js';
import { askLine } from './prompt.js';

function commandWith(flags: Flags): string {
  const kept = withoutFlags(process.argv.slice(2), Object.keys(flags).map(flagName));
  return commandLine(['mtui', ...kept, ...flagWords(flags)]);
}

function choiceLines(choices: Choice[], isNumbered: boolean): string[] {
  const rows = choices.map(({ flags, about = '' }, i) => [
    isNumbered ? `  ${i + 1}.` : '',
    commandLine(flagWords(flags)),
    about,
  ]);
  return alignColumns(rows);
}

function refusalOf({ message, choices }: AmbiguityError): InputError {
  const [{ flags, examples = [] }] = choices;
  const own = examples.length > 0 ? `, with your own ${listOf(examples.map(flagName), 'and')}` : '';
  const error = new InputError(`${message}${choices.length > 1 ? ' Add one of these:' : ''}`);
  error.details = [
    ...(choices.length > 1 ? choiceLines(choices, false) : []),
    `${choices.length > 1 ? 'For the first' : 'This works'}${own}:`,
    `  ${commandWith(flags)}`,
  ];
  return error;
}

/** Undefined if the user takes none. */
async function pick({ message, choices }: AmbiguityError): Promise<Flags | undefined> {
  [message, ...choiceLines(choices, true)].forEach(say);
  const typed = await askLine(
    `Which? Type ${choices.length > 1 ? `1 to ${choices.length}` : '1'}, or Enter for none:`,
  );
  const answer = /^\s*[1-9]\d*\.?\s*$/.test(typed ?? '') ? choices.at(Number(typed) - 1) : undefined;
  if (!answer) return undefined;
  const flags = { ...answer.flags };
  for (const key of answer.examples ?? []) {
    const example = flags[key] ?? '';
    const own = (await askLine(`${flagName(key)}? Enter takes ${[example].flat().join(' ')}:`))?.trim();
    if (own) flags[key] = Array.isArray(example) ? splitList(own) : own;
  }
  return flags;
}

/** Does `work`. What its files leave open is asked at a terminal. Elsewhere it is refused, with a command line that works. */
export async function asking<Args extends GlobalArgs, Result>(
  args: Args,
  work: (args: Args) => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await work(args);
  } catch (error) {
    if (!(error instanceof AmbiguityError) || error.choices.length === 0) throw error;
    if (!process.stdin.isTTY || !process.stderr.isTTY || args.yes) throw refusalOf(error);
    const flags = await pick(error);
    if (!flags) throw new InputError('Nothing was chosen.');
    say(`Next time: ${commandWith(flags)}`);
    return asking({ ...args, ...flags }, work);
  }
}
