import type { ReactElement } from 'react';
import { centimetres, flowRate, percent } from '../../base/format.js';
import { clamp } from '../../base/numbers.js';
import { tankLabel } from '../../sim/model.js';
import type { Area } from '../area.js';
import { type Console, useConsole } from '../context.js';
import { bar, sparkline } from '../draw/gauges.js';
import { drawTank } from '../draw/tank.js';
import { bold, centred, type Colour, dim, paint, seriesColour, sideBySide } from '../draw/text.js';
import { Panel } from './panel.js';
import { levelText } from './status-lines.js';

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

function tankLines(console: Console, tank: number, width: number, height: number): string[] {
  const { status, description } = console;
  const count = status.levels.length;
  const handValve = status.virtual?.handValves[tank] ?? 1;
  const colour = seriesColour(tank);
  const picture = {
    shape: description.calibration.model.tanks[tank],
    level: status.levels[tank],
    limit: status.limit,
  };
  const label =
    tankLabel(tank, count) +
    (handValve === 1 || width < 12 ? '' : dim(handValve === 0 ? ' shut' : ` ${percent(handValve)}`));
  return [
    centred(paint(colour, label), width - 1),
    ...drawTank({
      ...picture,
      setpoint: status.activity?.setpoint?.[tank],
      width: width - 4,
      rows: height - 4,
    }),
    centred(bold(width < 9 ? levelText(console, tank).slice(0, -3) : levelText(console, tank)), width - 1),
    ` ${paint(colour, sparkline(recent(console, 1 + tank, width - 4), status.limit, width - 4))}`,
  ];
}

function outputLines(console: Console, { width, height }: Area): string[] {
  const { pump, valves, flow } = console.status;
  const duties = [pump, ...valves];
  const rowsEach = clamp(Math.floor((height - 1) / duties.length), 1, 4);
  const size = width - 13;
  const lines = duties.flatMap((duty, i) => {
    const colour: Colour = i === 0 ? 'ink' : seriesColour(i - 1);
    const history = paint(colour, sparkline(recent(console, 1 + 2 * valves.length + i, size), 1, size));
    const gauge = `${(i === 0 ? 'pump' : `valve${i}`).padEnd(7)}${bar(duty, size, colour)} ${percent(duty).padStart(4)}`;
    return [gauge, `       ${dim(history)}`, '', ''].slice(0, rowsEach);
  });
  return [dim(flowRate(flow).padStart(width - 1)), ...lines];
}

/** The tanks in their true shapes, and a gauge and a sparkline for every signal. */
export function RigPanel(area: Area): ReactElement {
  const console = useConsole();
  const { levels, limit, activity } = console.status;
  const corner = `${activity?.setpoint ? `${bold('◀')} ${dim('setpoint')}  ` : ''}${paint('red', '┄')} ${dim(`limit ${centimetres(limit)}`)}`;
  return (
    <Panel title="Rig" corner={corner} {...area}>
      {({ width, height }) => {
        const each = Math.min(
          24,
          Math.floor((width - Math.max(20, Math.round(width * 0.3))) / levels.length),
        );
        const rest = Math.min(44, width - 1 - each * levels.length);
        const tanks = levels.map((_, i) => ({ lines: tankLines(console, i, each, height), width: each }));
        return sideBySide([
          { lines: [], width: 1 },
          ...tanks,
          { lines: outputLines(console, { width: rest, height }), width: rest },
        ]);
      }}
    </Panel>
  );
}
