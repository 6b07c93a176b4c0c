import { Box } from 'ink';
import { type ReactElement, useState } from 'react';
import type { Area } from '../area.js';
import { useConsole } from '../context.js';
import { inverse } from '../draw/text.js';
import { useKeys } from '../keyboard.js';
import { moved } from '../keys.js';
import { Lines } from '../widgets/lines.js';
import { ScopePanel, useScope } from '../widgets/scope-panel.js';

export function Scope({ width, height }: Area): ReactElement {
  const { status, feed } = useConsole();
  const { levels } = status;
  const [group, setGroup] = useState(0);
  const { keys, hidden, toggle } = useScope();
  const each = (name: string): string[] => levels.map((_, i) => `${name}${i + 1}`);
  const signals = [...each('level'), 'setpoints', 'pump', ...each('valve')];
  const [chosen, choose] = useState(0);
  useKeys('Scope', {
    choose: (key) => choose(moved(chosen, signals.length, key)),
    toggle: () => toggle(signals[chosen]),
    signals: feed.signals.names.length > 0 && (() => setGroup(group + 1)),
    ...keys,
  });

  const entries = signals.map((signal, i) => {
    const name =
      width < 12 * signals.length
        ? signal.replace('level', 'h').replace('valve', 'v').replace('setpoints', 'set')
        : signal;
    const entry = `${hidden.includes(signal) ? '○' : '●'} ${name}`;
    return i === chosen ? inverse(`▶${entry}`) : ` ${entry}`;
  });
  return (
    <Box flexDirection="column">
      <ScopePanel group={group} width={width} height={height - 1} />
      <Lines lines={[` ${entries.join(' ')}`]} width={width} height={1} />
    </Box>
  );
}
