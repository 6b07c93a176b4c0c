const NUMBER_OR_UNIT = /^(-?[\d.,[]|(c?m|mm|%|nan)$)/i;
/** The flags that take a list, and what an item after the first looks like. */
const LIST_ITEMS: Partial<Record<string, RegExp>> = {
  ...Object.fromEntries(
    ['--setpoint', '--initial', '--q', '--input', '--duty', '--weights', '--offsets'].map((flag) => [
      flag,
      NUMBER_OR_UNIT,
    ]),
  ),
  '--param': /^(-?[\d.,]|\w[\w.-]*=)/,
};
const FILE = /\.[a-df-z]\w{1,3}$/i;

/** Mends two things that yargs gets wrong with numbers. */
export function forYargs(argv: readonly string[]): string[] {
  let list: { flag: string; items: number } | undefined;
  return argv.flatMap((word) => {
    // It would take -0,5 or -1e-3 for flags. A space in front hides the dash, and every reader trims it.
    const shielded = /^-[\d.,]/.test(word) ? ` ${word}` : word;
    // Its lists swallow every word up to the next flag, the controller's name included. So each item gets its own flag.
    if (list && !shielded.startsWith('-')) {
      if (list.items++ === 0) return shielded;
      if (LIST_ITEMS[list.flag]?.test(word) && (word.includes('=') || !FILE.test(word)))
        return [list.flag, shielded];
    }
    const [flag, ...value] = word.split('=');
    list = flag.startsWith('--') && LIST_ITEMS[flag] ? { flag, items: Math.sign(value.length) } : undefined;
    return shielded;
  });
}
