/** In cells. */
export interface Area {
  width: number;
  height: number;
}

/** A question in a box. */
export interface Prompt {
  title: string;
  text: string;
  /** Lines to show under the text, as many as there is room for. */
  details?: string[];
  /** With a field, what it holds at first. With `choices`, the answer is one's place. With neither, it is yes or no. */
  initial?: string;
  choices?: string[];
  /** A name or a path, in which Space is a space and not the stop key. */
  freeText?: boolean;
}
