import { spawnSync } from 'node:child_process';
import { InputError } from '../../base/errors.js';
import { packagePath } from '../../base/package.js';
import { megabytes, readInput } from '../files.js';
import type { Variable } from './column.js';
import { meansNoTable, parseTables } from './table-blocks.js';
import { type WorkbookReply, WORKBOOK_LIMITS } from './workbook-limits.js';

/** A small file can unpack to any size, or name a cell so far out that the rows fill the memory. So it is opened in a process with limits. */
function sheetsOf(path: string): WorkbookReply {
  const { fileBytes, unpackedBytes, heapMegabytes, seconds } = WORKBOOK_LIMITS;
  const { stdout, status } = spawnSync(
    process.execPath,
    [`--max-old-space-size=${heapMegabytes}`, packagePath('bin', 'workbook.js')],
    {
      input: readInput(path, fileBytes),
      maxBuffer: 2 * unpackedBytes,
      timeout: 1000 * seconds,
      killSignal: 'SIGKILL',
      windowsHide: true,
    },
  );
  return status === 0 ? (JSON.parse(stdout.toString()) as WorkbookReply) : { problem: 'large' };
}

/** Each sheet of an .xlsx file that has a table, under the sheet's name. */
export function readWorkbook(path: string): Variable[] {
  const reply = sheetsOf(path);
  if ('problem' in reply) {
    throw new InputError(
      reply.problem === 'large'
        ? `${path} is too large when unpacked: the limit is ${megabytes(WORKBOOK_LIMITS.unpackedBytes)}, with the table near the sheet's first cell. Save the sheet as CSV.`
        : `${path} is damaged, has a password, or is not an .xlsx workbook. Save it again as .xlsx or as CSV.`,
    );
  }
  const problems: InputError[] = [];
  const variables = reply.sheets.flatMap(({ name, text }) => {
    try {
      return parseTables(Buffer.from(text), `${path}, sheet "${name}"`, name);
    } catch (error) {
      if (!meansNoTable(error)) throw error;
      problems.push(error);
      return [];
    }
  });
  if (variables.length > 0) return variables;
  throw problems.at(0) ?? new InputError(`${path} has no sheets. Check that it was saved whole.`);
}
