import { InputError, messageOf } from '../../base/errors.js';
import { readText } from '../files.js';

const MAX_BYTES = 1 << 20;

/** Reads JSON that a person wrote, and names the line of a mistake. */
export function readJson(path: string, maxBytes = MAX_BYTES): unknown {
  const text = readText(path, maxBytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position === undefined ? '' : `, line ${text.slice(0, Number(position)).split('\n').length}`;
    const cause = text.trim()
      ? messageOf(error).replace(/( in JSON)? at position.*|, ["'.].*/s, '')
      : 'it is empty';
    throw new InputError(
      `${path}${line} is not valid JSON: ${cause}. JSON takes straight double quotes and decimal points, ` +
        'and no comments or trailing commas.',
    );
  }
}
