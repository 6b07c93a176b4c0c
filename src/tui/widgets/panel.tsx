import type { ReactElement } from 'react';
import type { Area } from '../area.js';
import { bold, type Colour, dim, fit, paint, widthOf } from '../draw/text.js';
import { Lines } from './lines.js';

export interface PanelProps extends Area {
  title: string;
  /** Set into the top edge: after the title, and at its right end. */
  legend?: string;
  corner?: string;
  colour?: Colour;
  /** Draws the content for the area inside the frame. */
  children: (inside: Area) => readonly string[];
}

export function Panel({ title, legend, corner, colour, width, height, children }: PanelProps): ReactElement {
  const inside = { width: width - 2, height: height - 2 };
  const edge = (text: string): string => (colour ? paint(colour, text) : dim(text));
  const right = corner ? ` ${corner} ` : '';
  const heading = ` ${bold(title)} ${legend ? ` ${legend} ` : ''}`;
  const left = fit(heading, Math.min(widthOf(heading), inside.width - widthOf(right)));
  const content = children(inside);
  const lines = [
    edge('╭') +
      left +
      edge('─'.repeat(Math.max(0, inside.width - widthOf(left) - widthOf(right)))) +
      right +
      edge('╮'),
    ...Array.from(
      { length: inside.height },
      (_, row) => edge('│') + fit(content.at(row) ?? '', inside.width) + edge('│'),
    ),
    edge(`╰${'─'.repeat(inside.width)}╯`),
  ];
  return <Lines lines={lines} width={width} height={height} />;
}
