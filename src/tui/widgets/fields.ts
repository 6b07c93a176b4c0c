import { useState } from 'react';
import { printable } from '../../base/text.js';
import { refuse } from '../context.js';
import { bold, dim, fit, inverse, paint } from '../draw/text.js';
import { type Handler, type Layer, typedInto } from '../keyboard.js';
import { moved } from '../keys.js';

// The fields of any form. One that was left alone has no text of its own.

export interface Field {
  key: string;
  label: string;
  unit: string;
  fallback: string;
  help: string;
  choices?: readonly string[];
  freeText?: boolean;
}

export type Texts = Partial<Record<string, string>>;

const LABEL_WIDTH = 13;

export function fieldLine(
  { label, unit, fallback, choices }: Field,
  text: string | undefined,
  isChosen: boolean,
  width: number,
): string {
  const value = printable(text || fallback).slice(-width);
  const shown = fit(choices && isChosen ? `‹ ${value} ›` : value, width);
  return `${isChosen ? paint('cyan', '▶') : ' '}${fit(printable(label), LABEL_WIDTH)}${isChosen ? inverse(shown) : text ? bold(shown) : shown} ${dim(printable(unit))}`;
}

/** Which field is chosen, and what the keys do to it. */
export function useFields(
  fields: Field[],
  texts: Texts,
  onChange: (texts: Texts) => void,
): {
  field: Field;
  index: number;
  move: Handler;
  choose: Handler | undefined;
  typing: Pick<Layer, 'onText' | 'freeText'>;
} {
  const [cursor, setCursor] = useState({ index: 0, isFresh: true });
  const index = Math.min(cursor.index, fields.length - 1);
  const field = fields[index];
  const { key, choices, fallback } = field;
  const text = texts[key];
  const change = (value: string): void => onChange({ ...texts, [key]: value });
  const onText = (name: string): void => {
    if (choices) refuse(`Choose the ${field.label} with the left and right arrows.`);
    // The first character replaces the value. Emptied, a field goes back to its default.
    change(typedInto(cursor.isFresh && name !== 'backspace' ? '' : (text ?? ''), name));
    setCursor({ index, isFresh: false });
  };
  return {
    field,
    index,
    move: (name) => setCursor({ index: moved(index, fields.length, name), isFresh: true }),
    choose:
      choices &&
      ((name) => {
        const step = name === 'left' ? choices.length - 1 : 1;
        change(choices[(choices.indexOf(text || fallback) + step) % choices.length]);
      }),
    typing: { onText, freeText: field.freeText },
  };
}
