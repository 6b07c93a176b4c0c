import { flag, text } from './command.js';

// Flags that several commands have as their own.

export const SAVE = flag("store the result as the rig's model");
export const FIGURE = text('draw it as a .svg or .png');
export const DECIMAL_COMMA = flag('CSV with semicolons and decimal commas');
export const OUT_OPTIONS = {
  out: text('write a .csv, .json, .mat, .svg or .png'),
  'decimal-comma': DECIMAL_COMMA,
};
export const LABEL_OPTIONS = { name: text('a name for the run'), note: text('a note to keep with it') };
