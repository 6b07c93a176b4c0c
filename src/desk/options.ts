/** A flag of a command, and a field of the console's form. Its value is text. */
export interface Option {
  describe: string;
  isList?: boolean;
  /** It may have spaces in it. */
  isText?: boolean;
  choices?: string[];
}

/** Whatever reads a data file takes these. */
export const READER_OPTIONS = {
  variable: { describe: 'the variables or sheets to take', isList: true },
  map: { describe: 'ROLE=NAME: which column is t, h1…, pump, flow, valve1… or duty', isList: true },
  'sample-time': { describe: 'between the samples of a recording that has no time' },
} satisfies Record<string, Option>;
