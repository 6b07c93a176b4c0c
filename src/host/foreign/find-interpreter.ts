import { basename } from 'node:path';
import { InputError } from '../../base/errors.js';
import { findMatlabOrOctave } from '../../matlab/command-line.js';
import { findProgram, programPath } from '../../os/programs.js';
import { SYSTEM } from '../../os/system.js';
import type { ControllerSource } from '../../storage/runs/activity-spec.js';
import { languageOf } from '../controller-source.js';
import type { Interpreter } from '../host-protocol.js';

/** On Windows, python3 is often only a stub that opens the Store. */
const PYTHONS = SYSTEM === 'windows' ? ['python', 'py'] : ['python3', 'python'];

/** As flags or settings name them. */
export interface Programs {
  python?: string;
  matlab?: string;
}

export function findPython(chosen?: string): string {
  const names = chosen === undefined ? PYTHONS : [programPath(chosen)];
  const program = names.map(findProgram).find((path) => path !== undefined);
  if (program) return program;
  throw new InputError(
    `There is no program "${names[0]}"${basename(names[0]) === names[0] ? ' on the PATH' : ''}. ` +
      'Install Python 3, or name it with --python PROGRAM, or once for all: mtui settings python PROGRAM',
  );
}

/** What a controller's file is to run under, as this process would start it. Undefined if mtui runs it itself. */
export function interpreterFor(
  source: ControllerSource,
  flags: Programs,
  settings: Programs,
): Interpreter | undefined {
  const { python = settings.python, matlab = settings.matlab } = flags;
  const language = languageOf(source);
  if (language !== 'python' && language !== 'matlab') return undefined;
  const program = language === 'python' ? findPython(python) : findMatlabOrOctave(matlab);
  const env = Object.entries(process.env).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  return { program, env: Object.fromEntries(env), cwd: process.cwd() };
}
