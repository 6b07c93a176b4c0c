import { Box } from 'ink';
import type { ReactElement } from 'react';
import { clamp } from '../../base/numbers.js';
import { printable } from '../../base/text.js';
import type { Area } from '../area.js';
import { useConsole } from '../context.js';
import { indented } from '../draw/text.js';
import { activityLines, logLines } from './activity-lines.js';
import { Panel, type PanelProps } from './panel.js';
import { RigPanel } from './rig-panel.js';
import { ScopePanel } from './scope-panel.js';

const SIDE_HEIGHT = 15;
const ACTIVITY_HEIGHT = 9;

export function sideWidth(width: number): number {
  return width >= 110 ? 26 : 19;
}

/** The rig and the scope, beside a panel of the screen's own. A tall terminal gets the latest events too. */
export function Dashboard({
  title,
  children,
  width,
  height,
}: Area & Pick<PanelProps, 'title' | 'children'>): ReactElement {
  const console = useConsole();
  const side = sideWidth(width);
  const rigHeight = clamp(Math.round(height * 0.47), height > 19 ? 12 : 10, 24);
  const logHeight = height - SIDE_HEIGHT - ACTIVITY_HEIGHT >= 6 ? height - SIDE_HEIGHT - ACTIVITY_HEIGHT : 0;
  return (
    <Box>
      <Box flexDirection="column">
        <Panel title={title} width={side} height={SIDE_HEIGHT}>
          {children}
        </Panel>
        <Panel
          title={printable(console.status.activity?.name ?? 'Idle')}
          width={side}
          height={height - SIDE_HEIGHT - logHeight}
        >
          {(inside) => indented(activityLines(console, inside.width - 2))}
        </Panel>
        {logHeight > 0 && (
          <Panel title="Events" width={side} height={logHeight}>
            {(inside) => indented(logLines(console, inside.width - 2, inside.height).slice(-inside.height))}
          </Panel>
        )}
      </Box>
      <Box flexDirection="column">
        <RigPanel width={width - side} height={rigHeight} />
        <ScopePanel width={width - side} height={height - rigHeight} />
      </Box>
    </Box>
  );
}
