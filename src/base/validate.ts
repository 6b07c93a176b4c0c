import * as z from 'zod/mini';
import { InputError } from './errors.js';
import { listOf } from './text.js';

const TYPE_NAMES: Partial<Record<string, string>> = {
  array: 'a list',
  object: 'an object',
  int: 'a whole number',
};

function describe(issue: z.core.$ZodRawIssue): string {
  switch (issue.code) {
    case 'invalid_type':
      return issue.input === undefined
        ? 'is missing'
        : `must be ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
    case 'too_small':
      if (issue.origin === 'array')
        return `must have at least ${issue.minimum} ${issue.minimum === 1 ? 'entry' : 'entries'}`;
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      if (issue.origin === 'number')
        return `must be ${issue.inclusive ? 'at most' : 'under'} ${issue.maximum}`;
      return `must have at most ${issue.maximum} ${issue.origin === 'array' ? 'entries' : 'characters'}`;
    case 'invalid_value':
      return `must be ${listOf(issue.values.map((value) => JSON.stringify(value)))}`;
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodMiniObject).shape);
      return `has the unknown key "${issue.keys[0]}"; it may have ${listOf(known, 'and')}`;
    }
    default:
      return 'is not valid';
  }
}

/** Checks data against a schema. The error names `source`, the first wrong place and what is allowed there. */
export function validate<T>(schema: z.ZodMiniType<T>, data: unknown, source: string): T {
  const result = z.safeParse(schema, data, { error: describe });
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const place = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
  throw new InputError(`${source}: ${place.replace(/^\./, '') || 'the whole'} ${message}.`);
}

export function numberFrom(min: number, max: number): z.ZodMiniNumber<number> {
  return z.number().check(z.gte(min), z.lte(max));
}

export function integerFrom(min: number, max: number): z.ZodMiniNumberFormat {
  return z.int().check(z.gte(min), z.lte(max));
}

export function listFrom<T>(item: z.ZodMiniType<T>, min: number, max: number): z.ZodMiniType<T[]> {
  return z.array(item).check(z.minLength(min), z.maxLength(max));
}
