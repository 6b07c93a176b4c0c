import { AmbiguityError } from '../../base/ambiguity.js';
import type { Column } from '../../storage/formats/column.js';
import {
  describeValues,
  type Hints,
  mapping,
  type Recording,
  rolesOf,
  shownName,
} from '../../storage/recordings/recording.js';
import {
  isControl,
  isIndex,
  isLevelByName,
  isRising,
  looksLikeDuties,
  rangeOf,
  roleByName,
  TABLE_ROWS,
} from '../../storage/recordings/roles.js';
import { flowsInSI, sharesOf } from '../../storage/recordings/si.js';

/** What a pump or a valve gives at each duty, as someone wrote it down. */
export interface DutyTable {
  points: { duty: number; value: number }[];
  /** Or else the values may be a valve's coefficients. */
  isFlow: boolean;
  used: string;
}

/** In so few rows, a first column that rises to 100 is per cent, and no time. */
const PERCENT_ROWS = 21;

function dutyColumn(
  { columns }: Recording,
  roles: Map<string, Column>,
  hasDuty: boolean,
): Column | undefined {
  const byName =
    roles.get('duty') ??
    columns.find(
      (column) => isControl(column) || /^(duty|pwm|pump$|valve\d?$)/.test(column.name) || column.unit === '%',
    );
  if (byName ?? hasDuty) return byName;
  const unnamed = columns.filter((column) => roleByName(column) === undefined);
  const isPercent = ({ values }: Column): boolean =>
    values.length <= PERCENT_ROWS && isRising(values) && values.at(-1) === 100;
  return unnamed.find(({ values }) => looksLikeDuties(values)) ?? unnamed.slice(0, 1).find(isPercent);
}

/** Undefined if it is a recording of levels. `hasDuty` says that the user gave its duty, as for a recording. */
export function dutyTableOf(recording: Recording, hints: Hints, hasDuty: boolean): DutyTable | undefined {
  const { title, columns, run } = recording;
  const roles = rolesOf(recording, hints);
  const isMapped = hints.map?.some((text) => /^\s*duty=/i.test(text)) === true && roles.has('flow');
  const hasLevels =
    columns.some(isLevelByName) || hints.column !== undefined || hints.sampleTime !== undefined;
  const isLong = columns[0].values.length > TABLE_ROWS && (columns.length > 2 || roles.has('t'));
  if (run || (!isMapped && (isLong || (hasLevels && !roles.has('flow'))))) return undefined;
  const duty = dutyColumn(recording, roles, hasDuty);
  const others = columns.filter((column) => column !== duty && column !== roles.get('t') && !isIndex(column));
  // A time, a duty and one more are a fill, unless that one is called a flow.
  if (!duty || others.length === 0 || (roles.has('t') && !roles.has('flow'))) return undefined;
  const value = roles.get('flow') ?? (others.length === 1 ? others[0] : undefined);
  if (!value) {
    // The flow is what is worked out last, and it rises with the duty.
    const rises = (column: Column): number =>
      Number(
        column.values.indexOf(rangeOf(column.values).most) === duty.values.indexOf(rangeOf(duty.values).most),
      );
    throw new AmbiguityError(
      `${title} is a table of duties, and no column is plainly the flow.`,
      others
        .toReversed()
        .sort((a, b) => rises(b) - rises(a))
        .map((column) => ({
          flags: mapping(hints, recording, [['flow', column]]),
          about: describeValues(column),
        })),
    );
  }
  const duties = sharesOf(recording, duty);
  const key = hints.flowUnit === undefined ? 'unit' : 'flowUnit';
  const values = flowsInSI(recording, value, hints, key);
  const points = Array.from(duties.values, (each, row) => ({ duty: each, value: values[row] }));
  const whole = points.filter((point) => Number.isFinite(point.duty + point.value));
  const gaps =
    points.length > whole.length
      ? ` ${points.length - whole.length} more lack a value, and are left out.`
      : '';
  return {
    points: whole,
    isFlow: (hints[key] ?? value.unit) !== undefined || roles.has('flow'),
    used: `Using ${title} as a table: ${shownName(recording, duty)} as duty${duties.isPercent ? ' in %' : ''}, against ${shownName(recording, value)}; ${whole.length} rows.${gaps}`,
  };
}
