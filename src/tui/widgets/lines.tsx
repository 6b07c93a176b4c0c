import { Box, Text, Transform } from 'ink';
import type { ReactElement } from 'react';
import { fit } from '../draw/text.js';
import type { Area } from '../area.js';

/**
 * Ready-made lines, cut and padded to an area. They pass through a Transform, since Ink 6 keeps every text
 * that it has measured for ever, and live text would cost hundreds of megabytes an hour.
 */
export function Lines({ lines, width, height }: Area & { lines: readonly string[] }): ReactElement | null {
  if (width < 1 || height < 1) return null;
  return (
    <Box width={width} height={height} flexShrink={0}>
      <Transform transform={(_, row) => fit(lines.at(row) ?? '', width)}>
        <Text>{'.\n'.repeat(height).trimEnd()}</Text>
      </Transform>
    </Box>
  );
}
