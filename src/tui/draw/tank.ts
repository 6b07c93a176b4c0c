import { clamp } from '../../base/numbers.js';
import { area, type Shape } from '../../sim/shape.js';
import { bold, paint } from './text.js';

const EIGHTHS = ' ▁▂▃▄▅▆▇█';

export interface TankPicture {
  shape: Shape;
  level: number;
  setpoint?: number;
  limit: number;
  /** Cells of water at the widest, and rows from the rim to the floor. */
  width: number;
  rows: number;
}

/** A tank from the front, in its true shape, with its floor. Each line is `width` + 3 cells wide. */
export function drawTank({ shape, level, setpoint, limit, width, rows }: TankPicture): string[] {
  const rowHeight = shape.height / rows;
  const widest = area(shape, shape.height);
  const widthAt = (row: number): number =>
    clamp(Math.round((width * area(shape, (row + 0.5) * rowHeight)) / widest), 1, width);
  const rowOf = (height: number): number => clamp(Math.floor(height / rowHeight), 0, rows - 1);
  const colour = level > limit ? 'red' : 'blue';

  const lines = Array.from({ length: rows }, (_, row) => {
    const inside = widthAt(row);
    const eighths = clamp(Math.round(8 * (level / rowHeight - row)), 0, 8);
    const isLimit = row === rowOf(limit);
    const content =
      eighths > 0
        ? paint(colour, EIGHTHS[eighths].repeat(inside))
        : isLimit
          ? paint('red', '┄'.repeat(inside))
          : ' '.repeat(inside);
    const wall =
      widthAt(row + 1) > inside && row + 1 < rows ? '╲' : row > 0 && widthAt(row - 1) < inside ? '╲' : '│';
    const pointer = setpoint !== undefined && row === rowOf(setpoint) ? bold('◀') : ' ';
    return `${' '.repeat(width - inside)}${wall}${content}${isLimit ? paint('red', '┤') : '│'}${pointer}`;
  });
  return [...lines.reverse(), `${' '.repeat(width - widthAt(0))}╰${'─'.repeat(widthAt(0))}╯ `];
}
