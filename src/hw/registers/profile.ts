import * as z from 'zod/mini';
import { listFrom, numberFrom, validate } from '../../base/validate.js';
import { MAX_TANKS } from '../../sim/model.js';

/** JSON has no hexadecimal, so "0x60" is taken too. */
const word = z.pipe(
  z.transform((value: unknown) =>
    typeof value === 'string' && /^0x[\da-f]+$/i.test(value) ? Number(value) : value,
  ),
  z.int().check(z.gte(0), z.lte(0xffffffff)),
);
/** An I/O BAR spans at most 256 bytes. Beyond it lie other devices' ports. */
const offset = z.pipe(word, z.number().check(z.lte(0xfc), z.multipleOf(4, 'must be a multiple of 4')));

/** `select` is for a value that is reached by first writing an index to another register. */
const register = z.strictObject({
  offset,
  mask: z.optional(word),
  select: z.optional(z.strictObject({ offset, value: word })),
});

const profileSchema = z.strictObject({
  version: z.literal(1),
  note: z.optional(z.string()),
  bitstream: z.strictObject({ offset, mask: word, expected: word }),
  pwm: z.strictObject({ index: offset, mode: offset, prescaler: offset, width: offset }),
  frequency: z.optional(
    z.strictObject({
      channels: listFrom(register, 1, MAX_TANKS),
      /** Hz = scale · value for a `count`, and scale / value for a `period`. */
      kind: z.enum(['count', 'period']),
      scale: z.number().check(z.gt(0)),
    }),
  ),
  safety: z.optional(
    z.strictObject({
      alert: register,
      limits: z.optional(z.strictObject({ max: numberFrom(0, 5), min: numberFrom(0, 5) })),
    }),
  ),
});

export type Profile = z.infer<typeof profileSchema>;
export type Register = z.infer<typeof register>;

export function parseProfile(data: unknown, source: string): Profile {
  return validate(profileSchema, data, source);
}
