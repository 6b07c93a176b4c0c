// Stands between Ink and its ANSI tokenizer, which took over half of the console's time. The frames are the same.
import * as library from '@alcalzone/ansi-tokenize';

/** A few screens' worth of lines. */
const KEPT = 1000;
const parsed = new Map();

/** Ink only ever hands the result on to `styledCharsFromTokens`, so the line itself will do. */
export function tokenize(line) {
  return line;
}

/** Ink parses every line of every frame, and most are as they were. */
export function styledCharsFromTokens(line) {
  if (!parsed.has(line)) {
    if (parsed.size >= KEPT) parsed.clear();
    parsed.set(line, library.styledCharsFromTokens(library.tokenize(line)));
  }
  return parsed.get(line);
}

function areSame(styles, others) {
  return styles.length === others.length && styles.every(({ code }, i) => code === others[i].code);
}

/** The library compares the styles of every two neighbours at some cost, so it gets each run of one style as one. */
export function styledCharsToString(characters) {
  const runs = [];
  for (const { value, styles } of characters) {
    const run = runs.at(-1);
    if (run && areSame(run.styles, styles)) run.value += value;
    else runs.push({ value, styles });
  }
  return library.styledCharsToString(runs);
}
