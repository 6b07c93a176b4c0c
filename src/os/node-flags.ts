/** A tick is made of hundreds of small functions. With its usual inlining, V8 spends a third of a short run on compiling them. */
const LESS_INLINING = ['--max-inlined-bytecode-size=40', '--max-inlined-bytecode-size-cumulative=200'];

/** A tick also makes many small lists, so a large young generation saves collections. */
const ROOMY_HEAP = ['--min-semi-space-size=16'];

/** The flags that Node gets for a program in bin. V8 takes a code cache only under the flags with which it was made. */
export const NODE_FLAGS: Record<string, string[] | undefined> = {
  engine: LESS_INLINING,
  study: [...LESS_INLINING, ...ROOMY_HEAP],
};
