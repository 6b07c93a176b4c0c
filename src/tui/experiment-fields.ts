import type { Flags } from '../base/flags.js';
import { splitList } from '../base/units.js';
import type { Field, Texts } from './widgets/fields.js';

// The fields of a controller's form that say how it is to be run, and not what it is.

export type Purpose = 'run' | 'simulate' | 'retune';

export const NONE = 'none';
export const AUTO = 'auto';
export const PLACES = ['the model', 'a virtual rig'];

function field(key: string, unit: string, fallback: string, help: string, more: Partial<Field> = {}): Field {
  return { key, label: key, unit, fallback, help, ...more };
}

/** They show once the form names a table, and take what the command's flags do. */
const TABLE_FIELDS = [
  field('variable', '', 'auto', "the table's variables or sheet, with ; between them"),
  field('map', '', 'auto', 'which column is which, as in flow=Control; t=time'),
  field('sampleTime', 's', 'auto', 'between the rows of a table that has no time', { label: 'sample time' }),
  field('unit', '', 'auto', "of a schedule's setpoints: m, cm or mm"),
  field('flowUnit', '', 'auto', "of the table's flow", { label: 'flow unit' }),
];

const VIRTUAL_FIELDS = [
  field('plant', '', "the shared rig's", 'what that rig really is: random, a named model or a model file'),
  field('seed', '', '1', 'of its noise, and of a random plant'),
  field('fault', '', NONE, 'such as leak2=40%@30, with ; between several'),
];

export function experimentFields(
  purpose: Purpose,
  texts: Texts,
  usual: { duration: number; period: number; parameters: string[]; tanks: string[] },
): Field[] {
  if (purpose === 'retune') return [];
  const common = [
    field(
      'duration',
      's',
      texts.schedule ? 'auto' : `${usual.duration}`,
      'how long; 10min and 2h are fine too',
    ),
    field('period', 's', `${usual.period}`, "the controller's sample time"),
    field('schedule', '', NONE, 'a file with t and setpoint, setpoint1…, flow or hand1…', { freeText: true }),
    ...((texts.schedule ?? texts['.table']) ? TABLE_FIELDS : []),
  ];
  const score = field('score', '', AUTO, 'the levels that count; auto is those with a setpoint', {
    choices: [AUTO, ...usual.tanks, 'all'],
  });
  if (purpose === 'run')
    return [...common, field('decimation', '', '10', 'record every Nth tick of 0.01 s'), score];
  return [
    ...common,
    field('initial', 'cm', '0', 'the first levels: one for all, or one a tank', { label: 'from' }),
    field('sweep', '', NONE, 'a parameter to try at several values', {
      choices: [NONE, ...usual.parameters],
    }),
    ...(usual.parameters.includes(texts.sweep ?? '')
      ? [field('values', '', '', 'for the sweep, with ; between them')]
      : []),
    field('on', '', PLACES[0], "a virtual rig has noise, the pump's delay and the level filter", {
      choices: PLACES,
    }),
    ...(texts.on === PLACES[1] ? VIRTUAL_FIELDS : []),
    score,
  ];
}

export function hintsIn(texts: Texts): Flags {
  const given = TABLE_FIELDS.flatMap(({ key }) => {
    const text = texts[key];
    return text ? [[key, ['variable', 'map'].includes(key) ? splitList(text) : text] as const] : [];
  });
  return Object.fromEntries(given);
}
