import { type ReactElement, useMemo } from 'react';
import type { Area } from '../area.js';
import { useConsole } from '../context.js';
import { bold, dim, fit, paint, wrap } from '../draw/text.js';
import { type Binding, KEYS } from '../keys.js';
import { logLines } from '../widgets/activity-lines.js';
import { Scroller } from '../widgets/scroller.js';

const KEY_WIDTH = 13;

export function EventLog(area: Area): ReactElement {
  const console = useConsole();
  const lines = useMemo(() => logLines(console, area.width - 4), [console.feed.log, area.width]);
  return (
    <Scroller
      title="Event log"
      lines={lines.length > 0 ? lines : ['', dim('Nothing has happened yet.')]}
      follow
      {...area}
    />
  );
}

/** The keys of the screen that the user came from are first, after those that work everywhere. */
export function Help({ groups, ...area }: Area & { groups: string[] }): ReactElement {
  const rank = (group: string): number => (group === 'Everywhere' ? 0 : groups.includes(group) ? 1 : 2);
  const lines = Object.entries<Record<string, Binding>>(KEYS)
    .sort(([a], [b]) => rank(a) - rank(b))
    .flatMap(([group, bindings]) => [
      bold(group),
      ...Object.values(bindings).flatMap(({ shown, help }) =>
        wrap(help, area.width - 4 - KEY_WIDTH).map(
          (line, i) => paint('cyan', fit(i === 0 ? `  ${shown}` : '', KEY_WIDTH)) + line,
        ),
      ),
      '',
    ]);
  return <Scroller title="Help" lines={lines} {...area} />;
}
