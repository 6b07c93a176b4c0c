import { InputError } from '../../../base/errors.js';
import type { Curve } from '../../../lab/fit/finding.js';
import { fitSensor } from '../../../lab/fit/sensor-fit.js';
import type { Identification } from '../../../lab/identify/identify.js';
import { inSensorRange, type Model, SENSOR_RANGE } from '../../../sim/model.js';
import type { Column } from '../../../storage/formats/column.js';
import { describeColumns, levelsInMetres } from '../../../storage/formats/level-table.js';
import { withSensors } from '../../../storage/model-file.js';
import { beliefFor } from '../../belief.js';
import { conclude } from './conclude.js';
import { type FitArgs, readSource, type Source } from './source.js';

/** Headings such as f1, f2, f3 say which sensor each column is, in whatever order they come. */
function inSensorOrder(columns: Column[], source: string): Column[] {
  const numberOf = ({ name }: Column): number => Number(/\d+$/.exec(name)?.[0]);
  if (!columns.every(numberOf)) return columns;
  const sorted = columns.toSorted((a, b) => numberOf(a) - numberOf(b));
  const missing = sorted.findIndex((column, i) => numberOf(column) !== i + 1);
  if (missing >= 0)
    throw new InputError(
      `${source} has no frequencies for sensor ${missing + 1}. Give a column for each, from the first on.`,
    );
  return sorted;
}

/** For each sensor, its frequencies and the ruler's levels. */
function pointsOf({ name, columns, run }: Source, model: Model, unit?: string): Curve[] {
  if (run) {
    const findings = (run.record.result as Partial<Identification> | undefined)?.findings ?? [];
    const points = findings.filter(({ plot }) => plot.x === 'frequency').map(({ plot }) => plot.measured);
    if (points.length === 0)
      throw new InputError(
        `${name} has no ruler readings. Only a run of "identify sensors" or "identify all" does.`,
      );
    return points;
  }
  const isLevel = ({ name: heading, unit: written }: Column): boolean =>
    /^(h|level|height|ruler)/.test(heading) || /^[cm]?m$/.test(written ?? '');
  const ruler = columns.filter(isLevel).length === 1 ? (columns.find(isLevel) ?? columns[0]) : columns[0];
  const sensors = inSensorOrder(
    columns.filter((column) => column !== ruler && (column.name !== '' || ruler.name === '')),
    name,
  );
  if (sensors.length < 1 || sensors.length > model.tanks.length) {
    throw new InputError(
      `${name} must have the level and then a frequency for each of up to ${model.tanks.length} sensors. Its columns are ${describeColumns(columns)}.`,
    );
  }
  const levels = levelsInMetres(ruler, unit, Math.max(...model.tanks.map(({ height }) => height)), name);
  return sensors.map((column, i) => {
    const rows = levels.flatMap((level, row) => (Number.isFinite(level + column.values[row]) ? row : []));
    const x = rows.map((row) => column.values[row] * (column.unit === 'khz' ? 1000 : 1));
    const y = rows.map((row) => levels[row]);
    const odd = x.find((frequency) => !inSensorRange(frequency));
    if (odd !== undefined) {
      throw new InputError(
        `${name}: sensor ${i + 1} has the frequency ${odd}. Give ${SENSOR_RANGE.least} to ${SENSOR_RANGE.most} Hz, with no mark for thousands.`,
      );
    }
    if (new Set(x).size < 2 || new Set(y).size < 2)
      throw new InputError(`${name}: sensor ${i + 1} needs readings at two or more different levels.`);
    return { x, y };
  });
}

export async function fitSensors(args: FitArgs): Promise<void> {
  if (args.files.length > 1) throw new InputError('Give one file, with a column for each sensor.');
  const { model } = await beliefFor(args);
  const fits = pointsOf(readSource(args.files[0], args), model, args.unit).map(({ x, y }, i) =>
    fitSensor(i, x, y, model.tanks[i]),
  );
  if (args.save && fits.length < model.tanks.length)
    throw new InputError(`--save needs all ${model.tanks.length} sensors, and the file has ${fits.length}.`);
  const values = {
    gain: fits.map(({ gain }) => gain),
    bias: fits.map(({ bias }) => bias),
    residuals: fits.map(({ residuals }) => residuals),
  };
  await conclude(
    args,
    values,
    fits.map(({ finding }) => finding),
    withSensors(model, fits),
    ['gain', 'bias'],
  );
}
