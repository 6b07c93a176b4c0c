import { Box } from 'ink';
import { type ReactElement, useState } from 'react';
import { printable } from '../../base/text.js';
import type { Area } from '../context.js';
import { bold, dim, inverse, wrap } from '../draw/text.js';
import { typedInto, useKeys } from '../keyboard.js';
import { Panel } from './panel.js';

export interface Prompt {
  title: string;
  text: string;
  /** With a field, what it holds at first. Without one, it is a question of yes or no. */
  initial?: string;
  /** A name or a path, in which Space is a space and not the stop key. */
  freeText?: boolean;
}

const MAX_WIDTH = 72;

/** Lies over the bottom of the screen, so that the levels and the safety state stay in view. */
export function Dialog({
  prompt,
  onDone,
  width,
  height,
}: Area & { prompt: Prompt; onDone: (answer: string | undefined) => unknown }): ReactElement {
  const { title, text, initial, freeText } = prompt;
  const [typed, setTyped] = useState<string>();
  const value = typed ?? initial ?? '';
  const hasField = initial !== undefined;
  const onText = (key: string): unknown => {
    // The first character replaces what was offered. Backspace edits it instead.
    if (hasField) {
      setTyped(typedInto(key === 'backspace' ? value : (typed ?? ''), key));
      return;
    }
    return key === 'y' || key === 'n' ? onDone(key === 'y' ? '' : undefined) : undefined;
  };
  useKeys(
    'Questions',
    { accept: () => onDone(value), cancel: () => onDone(undefined) },
    { onText, freeText },
  );

  const boxWidth = Math.min(MAX_WIDTH, width - 4);
  const shown = printable(value).slice(-(boxWidth - 8));
  const last = hasField
    ? `${bold('>')} ${typed === undefined ? inverse(shown) : shown}${inverse(' ')}`
    : dim('Enter yes   Esc no');
  const lines = [...wrap(printable(text), boxWidth - 4).slice(0, 8), '', last].map((line) => ` ${line}`);
  return (
    <Box position="absolute" marginTop={height - lines.length - 4} marginLeft={(width - boxWidth) >> 1}>
      <Panel title={title} colour="yellow" width={boxWidth} height={lines.length + 2}>
        {() => lines}
      </Panel>
    </Box>
  );
}
