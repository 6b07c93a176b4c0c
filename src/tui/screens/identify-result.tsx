import { type ReactElement, useMemo } from 'react';
import type { Finding } from '../../lab/fit/finding.js';
import type { Identification } from '../../lab/identify/identify.js';
import { findingPlots } from '../../report/results.js';
import { estimateTable } from '../../report/tables.js';
import { exportFigure, storeParts } from '../actions.js';
import type { Area } from '../area.js';
import { refuse, useConsole } from '../context.js';
import { dim, paint } from '../draw/text.js';
import { SheetView } from '../widgets/sheet-view.js';

const MARKS: Record<Finding['quality'], string> = {
  good: paint('green', '✓'),
  fair: paint('yellow', '~'),
  poor: paint('red', '✗'),
};

/** Each fit with its data, and old beside new. Nothing is stored until the user says so. */
export function IdentifyResult({
  id,
  activity,
  result,
  onDone,
  ...area
}: Area & { id: string; activity: string; result: Identification; onDone: () => void }): ReactElement {
  const console = useConsole();
  const { findings, model, measured } = result;
  const plots = useMemo(() => findingPlots(findings), [findings]);
  const pages = findings.map(({ estimates, note }, i) => ({
    plot: plots[i],
    title: activity,
    lines: [...(estimates.length > 0 ? estimateTable(estimates) : []), note].filter(Boolean),
  }));
  const store = async (): Promise<void> => {
    if (measured.length === 0)
      refuse('Every fit was poor, so there is nothing to store. Press x to go back.');
    await storeParts(console, { model, parts: measured, method: `${activity}, run ${id}` });
    onDone();
  };
  return (
    <SheetView
      pages={pages}
      corner={`${findings.map(({ quality }) => MARKS[quality]).join(' ')}  ${dim('not stored yet')}`}
      actions={{
        store,
        figure: () => exportFigure(console, { title: activity, subtitle: id, plots }),
        discard: onDone,
        back: false,
      }}
      {...area}
    />
  );
}
