import { basename } from 'node:path';
import { InputError } from '../../../base/errors.js';
import { percent } from '../../../base/format.js';
import { parseQuantity, splitList } from '../../../base/units.js';
import { cleaned, findDrain, type LevelRecord, part } from '../../../lab/fit/drain.js';
import { type DutyCurve, fitDutyCurve, pumpFinding, valveFinding } from '../../../lab/fit/duty-curve.js';
import { findFill, pumpRate, type Rate, valveRate } from '../../../lab/fit/rate.js';
import { outflow } from '../../../sim/flows.js';
import { type Model, type TankModel, withTank } from '../../../sim/model.js';
import type { Column } from '../../../storage/formats/column.js';
import { inSI } from '../../../storage/formats/level-table.js';
import { beliefFor } from '../../belief.js';
import { say } from '../../output.js';
import { conclude } from './conclude.js';
import { chosenTank, type FitArgs, readSource, recordingOf, type Source, steadyStretches } from './source.js';

interface CurveArgs extends FitArgs {
  duty?: string[];
  handValve?: string;
  level?: string;
}

/** How a pump's records differ from a valve's. */
interface Actuator {
  tank: number;
  column: string;
  find: (record: LevelRecord) => LevelRecord | undefined;
  rate: (duty: number, tank: TankModel, record: LevelRecord) => Rate;
  /** From a table's flows, or its coefficients, to the curve's values. */
  fromTable: (values: number[], isFlow: boolean) => number[];
}

const SHORTEST_STRETCH = 3;
const LARGEST_SI_VALUE = 0.01;

/** A table has duties where a record has times. Returns its duties and its values, if it is one. */
function tableColumns({ columns, run }: Source, hasDuty: boolean): Column[] | undefined {
  if (run || columns.length !== 2) return undefined;
  const isDuty = ({ name, unit }: Column): boolean =>
    /^(duty|pwm|u$|pump$|valve\d?$)/.test(name) || unit === '%';
  const [{ name, values }] = columns;
  if (
    isDuty(columns[0]) ||
    (name === '' && !hasDuty && values.length <= 50 && values.every((value) => value <= 1))
  )
    return columns;
  return isDuty(columns[1]) ? columns.toReversed() : undefined;
}

function tableRates(name: string, [duty, value]: Column[], actuator: Actuator, unit?: string): Rate[] {
  const duties = inSI(duty, undefined, 'duty', 'its heading, as', name);
  const values = inSI(value, unit, 'flow', '--unit', name);
  if (duties.some((each) => each < 0 || each > 1))
    throw new InputError(`${name}: duties go from 0 to 1. For per cent, head the column "duty [%]".`);
  if (values.some((each) => each > LARGEST_SI_VALUE))
    throw new InputError(
      `${name}: those are not m³/s, and the file does not say. Add --unit cm3/s or --unit l/min.`,
    );
  const converted = actuator.fromTable(
    values,
    (unit ?? value.unit) !== undefined || /^(q|flow|outflow)/.test(value.name),
  );
  return duties
    .map((each, row) => ({ duty: each, value: converted[row], error: NaN, rms: NaN }))
    .filter((rate) => Number.isFinite(rate.duty + rate.value));
}

function recordRates(
  source: Source,
  duty: number | undefined,
  actuator: Actuator,
  model: Model,
  args: CurveArgs,
): Rate[] {
  const recording = recordingOf(source, actuator.tank, model, args);
  const duties = recording.column(actuator.column);
  const isPump = actuator.column === 'pump';
  // Of a file, the manual's experiment is assumed. A run, or anything that looks like one, has its hand valves open.
  const isOpen =
    args.handValve === undefined
      ? duties !== undefined && source.run?.record.virtual?.handValves[actuator.tank] !== 0
      : args.handValve === 'open';
  const tank = { ...model.tanks[actuator.tank], C: isOpen ? model.tanks[actuator.tank].C : 0 };
  if (args.handValve === undefined)
    say(
      `${source.name}: the hand valve is taken as ${isOpen ? 'open' : 'shut'}. If it was not, add --hand-valve ${isOpen ? 'shut' : 'open'}.`,
    );

  if (duties && duty === undefined) {
    const record = (!isPump && recording.fed) || recording.alone;
    // The upper tank's valve would let uncounted water out of a fill.
    const [valve, steady] = [isPump ? recording.column('valve1') : undefined, duties.slice()];
    valve?.forEach((open, row) => open && (steady[row] = 0));
    const rates = steadyStretches(record.t, steady, isPump ? model.pump.delay + 1 : 0)
      .filter(
        ({ value, rows: [from, to] }) =>
          value > 0 && to - from >= 5 && record.t[to - 1] - record.t[from] >= SHORTEST_STRETCH,
      )
      .map(({ value, rows }) => actuator.rate(Number(value.toFixed(3)), tank, cleaned(part(record, rows))));
    if (rates.length > 0) return rates;
    throw new InputError(
      `${source.name} never holds ${actuator.column} at one duty for long enough to measure it.`,
    );
  }

  const named = /duty[_-]?(\d{3})(?!\d)/i.exec(basename(source.name))?.[1];
  if (duty === undefined && !(Number(named) <= 100))
    throw new InputError(
      `${source.name} does not say its duty. Give one for each file, as in --duty 30% 50%.`,
    );
  const at = duty ?? Number(named) / 100;
  if (duty === undefined) say(`${source.name}: its name gives the duty as ${percent(at)}.`);
  // A level that does not move is a point in the dead zone.
  return [actuator.rate(at, tank, actuator.find(recording.alone) ?? cleaned(recording.alone))];
}

function curveOf(args: CurveArgs, model: Model, actuator: Actuator): DutyCurve {
  const duties = args.duty && splitList(args.duty).map((text) => parseQuantity(text, 'duty', 'A duty'));
  if (duties && duties.length !== args.files.length)
    throw new InputError(
      `--duty takes one duty for each of the ${args.files.length} files, not ${duties.length}.`,
    );
  const rates = args.files.flatMap((file, i) => {
    const source = readSource(file, args);
    const table = tableColumns(source, !!duties);
    return table
      ? tableRates(file, table, actuator, args.unit)
      : recordRates(source, duties?.[i], actuator, model, args);
  });
  const curve = rates.length > 0 && fitDutyCurve(rates);
  if (!curve) throw new InputError('No flow shows in that data. Check --tank, --column and --unit.');
  if (args.save && curve.duty.length < 3)
    throw new InputError('One duty makes no curve to store. Give records at two or more, up to 100 %.');
  return curve;
}

export async function fitPump(args: CurveArgs): Promise<void> {
  const { model } = await beliefFor(args);
  const curve = curveOf(args, model, {
    tank: 0,
    column: 'pump',
    find: findFill,
    rate: pumpRate,
    fromTable: (flows) => flows,
  });
  const values = { duty: curve.duty, flow: curve.value };
  await conclude(
    args,
    values,
    [pumpFinding(curve, model.pump)],
    { ...model, pump: { ...model.pump, ...values } },
    ['pump'],
  );
}

export async function fitValve(args: CurveArgs): Promise<void> {
  const { model } = await beliefFor(args);
  const tank = chosenTank(args, model);
  const { alpha, valve: old } = model.tanks[tank];
  const fromTable = (values: number[], isFlow: boolean): number[] => {
    if (args.level === undefined && isFlow)
      throw new InputError(
        'A flow through a valve depends on the level. Say where it was measured, as in --level 30cm.',
      );
    const head =
      args.level === undefined ? 1 : outflow(1, alpha, parseQuantity(args.level, 'level', '--level'));
    return values.map((value) => value / head);
  };
  const curve = curveOf(args, model, {
    tank,
    column: `valve${tank + 1}`,
    find: findDrain,
    rate: valveRate,
    fromTable,
  });
  const valve = { duty: curve.duty, C: curve.value };
  await conclude(
    args,
    { ...valve, alpha },
    [valveFinding(tank, curve, old)],
    withTank(model, tank, { valve }),
    ['valves'],
  );
}
