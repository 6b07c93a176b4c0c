import type { ReactElement } from 'react';
import { printable } from '../../base/text.js';
import type { Area } from '../area.js';
import { indented, wrap } from '../draw/text.js';
import { Panel } from './panel.js';

export function Notice({ title, text, ...area }: Area & { title: string; text: string }): ReactElement {
  return (
    <Panel title={title} {...area}>
      {({ width }) => indented(['', ...wrap(printable(text), width - 2)])}
    </Panel>
  );
}
