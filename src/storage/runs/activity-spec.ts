import * as z from 'zod/mini';
import { InputError } from '../../base/errors.js';
import { parseQuantity } from '../../base/units.js';
import { integerFrom, listFrom, numberFrom } from '../../base/validate.js';
import { MOST_STEPS } from '../../ctrl/schedule.js';
import { WIDEST_HAND_VALVE } from '../../sim/assumptions.js';
import { DT, MAX_TANKS, tickTime } from '../../sim/model.js';

/** A week. */
export const MAX_DURATION = 604_800;
export const MAX_DECIMATION = 100_000;
export const MAX_LABEL = 2000;

/** Seconds. */
const LONGEST_PERIOD = 60;

const IDENTIFY_PARTS = ['zero', 'sensors', 'tanks', 'pump', 'valves', 'all'] as const;

const numbers = z.array(z.number());
const duties = listFrom(numberFrom(0, 1), 0, MAX_TANKS);
const handValves = listFrom(numberFrom(0, WIDEST_HAND_VALVE), 0, MAX_TANKS);
const duration = numberFrom(0.01, MAX_DURATION);

export const targetSchema = z.partial(
  z.object({ setpoint: listFrom(z.number(), 1, MAX_TANKS), tank: z.int(), flow: z.number() }),
);

const tuningSchema = z.object({
  target: targetSchema,
  params: z.record(z.string(), z.union([z.number(), z.string(), numbers, z.record(z.string(), numbers)])),
});

const stepSchema = z.object({
  t: numberFrom(0, MAX_DURATION),
  target: targetSchema,
  open: z.optional(handValves),
});
const decimation = integerFrom(1, MAX_DECIMATION);
const port = integerFrom(1, 65_535);

/** A built-in controller's name, or a user's file with its text as it was when the run began. */
const controllerSourceSchema = z.union([z.string(), z.object({ file: z.string(), text: z.string() })]);

/** What a rig is asked to do. It crosses the socket and is kept in the run's record. */
export const activitySpecSchema = z.discriminatedUnion('kind', [
  z.extend(tuningSchema, {
    kind: z.literal('control'),
    controller: controllerSourceSchema,
    duration,
    decimation,
    /** The controller's sample time. Default: every tick. */
    period: z.optional(numberFrom(DT, LONGEST_PERIOD)),
    schedule: z.optional(listFrom(stepSchema, 1, MOST_STEPS)),
    /** Which levels the score counts. Default: those that the target gives a setpoint. */
    score: z.optional(z.union([integerFrom(1, MAX_TANKS), z.literal('all')])),
  }),
  z.object({
    kind: z.literal('external'),
    host: z.string(),
    port,
    replyPort: z.optional(port),
    duration,
    decimation,
  }),
  z.object({ kind: z.literal('manual') }),
  z.object({ kind: z.literal('test'), quick: z.boolean(), attended: z.boolean() }),
  z.object({ kind: z.literal('identify'), part: z.enum(IDENTIFY_PARTS), points: integerFrom(2, 10) }),
]);

/** Something done to an activity or a virtual rig while it runs. Replaying these repeats the run. */
export const interventionSchema = z.discriminatedUnion('kind', [
  z.extend(tuningSchema, { kind: z.literal('tune') }),
  z.object({
    kind: z.literal('drive'),
    pump: z.optional(numberFrom(0, 1)),
    valves: z.optional(duties),
    hold: duration,
  }),
  z.extend(stepSchema, { kind: z.literal('step') }),
  z.object({ kind: z.literal('answer'), level: z.optional(numberFrom(0, 5)) }),
  z.object({ kind: z.literal('hand-valves'), open: handValves }),
]);

export type ControllerSource = z.infer<typeof controllerSourceSchema>;
export type ActivitySpec = z.infer<typeof activitySpecSchema>;
export type SpecOf<Kind> = Extract<ActivitySpec, { kind: Kind }>;
export type Intervention = z.infer<typeof interventionSchema>;

export function parseDuration(text: string, name: string): number {
  const seconds = parseQuantity(text, 'time', name);
  if (duration.safeParse(seconds).success) return seconds;
  throw new InputError(`${name} must be from 0.01 s to ${MAX_DURATION / 3600} h, not ${text.trim()}.`);
}

export function parsePeriod(text: string): number {
  const ticks = parseQuantity(text, 'time', 'The period') / DT;
  if (ticks > 0.999 && ticks <= LONGEST_PERIOD / DT && Math.abs(ticks - Math.round(ticks)) < 1e-6)
    return tickTime(Math.round(ticks));
  throw new InputError(
    `The period must be a whole number of ticks of ${DT} s, up to ${LONGEST_PERIOD} s, not ${text.trim()}.`,
  );
}

/** A run's name and note. */
export function checkLabels({ name, note }: { name?: string; note?: string }): {
  name?: string;
  note?: string;
} {
  if (Math.max(name?.length ?? 0, note?.length ?? 0) <= MAX_LABEL) return { name, note };
  throw new InputError(`A run's name and note may have ${MAX_LABEL} characters each. Shorten it.`);
}
