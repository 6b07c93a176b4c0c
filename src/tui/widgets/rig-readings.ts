import { centimetres, percent } from '../../base/format.js';
import type { RigPart } from '../../lab/watch/causes.js';
import { tankLabel } from '../../sim/model.js';
import type { Console } from '../context.js';
import { bar, sparkline } from '../draw/gauges.js';
import type { TankPicture } from '../draw/tank.js';
import { bold, type Colour, dim, inverse, paint, seriesColour } from '../draw/text.js';

// What both pictures of the rig write beside its parts.

/** Scope rows to one cell of a sparkline: ten seconds. */
const ROWS_A_CELL = 50;

/** Counted from the start and not from now, so that a cell keeps its value as it moves along. */
function recent({ feed: { scope } }: Console, column: number, cells: number): number[] {
  const last = scope.at(-1);
  if (!last) return [];
  const anchor = scope.length - 1 - (Math.round(last[0] * 5) % ROWS_A_CELL);
  const rows = Array.from({ length: cells - 1 }, (_, i) => anchor - (cells - 2 - i) * ROWS_A_CELL).filter(
    (row) => row >= 0,
  );
  return [...rows.map((row) => scope[row][column]), last[column]];
}

/** `text`, marked if a notice suspects any of the `parts`. */
export function marked({ status }: Console, parts: RigPart[], text: string, colour: Colour = 'ink'): string {
  const isSuspected = parts.some((part) => status.suspects.includes(part));
  return isSuspected ? paint('yellow', inverse(`!${text}`)) : paint(colour, text);
}

export function tankPicture({ status, description }: Console, tank: number): TankPicture {
  return {
    shape: description.calibration.model.tanks[tank],
    level: status.levels[tank],
    limit: status.limit,
    setpoint: status.activity?.setpoint?.[tank],
  };
}

export function tankTitle(console: Console, tank: number): string {
  const label = tankLabel(tank, console.status.levels.length);
  return marked(console, [`tank${tank + 1}`], label, seriesColour(tank));
}

export function levelHistory(console: Console, tank: number, width: number): string {
  return paint(seriesColour(tank), sparkline(recent(console, 1 + tank, width), console.status.limit, width));
}

/** An output's sparkline, and the gauge that it stands on. Output 0 is the pump, and the valves follow. */
export function outputLines(console: Console, output: number, width: number): [string, string] {
  const { pump, valves } = console.status;
  const duty = [pump, ...valves][output];
  const name: RigPart = output === 0 ? 'pump' : `valve${output}`;
  const colour = output === 0 ? 'ink' : seriesColour(output - 1);
  const size = width - 12;
  const gap = ' '.repeat(7 - name.length - Number(console.status.suspects.includes(name)));
  const history = sparkline(recent(console, 1 + 2 * valves.length + output, size), 1, size);
  return [
    paint(colour, `    ╭─ ${history}`),
    `${marked(console, [name], name, colour)}${gap}${bar(duty, size, colour)} ${percent(duty).padStart(4)}`,
  ];
}

export function rigLegend({ status: { activity, limit } }: Console): string {
  const setpoint = activity?.setpoint ? `${bold('◀')} ${dim('setpoint')}  ` : '';
  return `${setpoint}${paint('red', '╌')} ${dim(`limit ${centimetres(limit)}`)}`;
}
