// A process that takes an .xlsx file on stdin, and gives its sheets on stdout.
import { buffer } from 'node:stream/consumers';
import { unzipSync, zipSync } from 'fflate';
import readXlsxFile from 'read-excel-file/universal';
import { type WorkbookReply, WORKBOOK_LIMITS } from './workbook-limits.js';

function cellText(cell: unknown): string {
  if (typeof cell === 'number') return String(cell);
  if (typeof cell === 'string') return cell.replace(/[\t\r\n]+/g, ' ');
  return cell instanceof Date ? cell.toISOString() : '';
}

async function sheetsIn(zip: Buffer): Promise<WorkbookReply> {
  // fflate unpacks each part into as many bytes as the archive says that it has, and no more.
  let room = WORKBOOK_LIMITS.unpackedBytes;
  const parts = unzipSync(zip, {
    filter({ name, originalSize }) {
      if (!/\.(xml|rels)$/.test(name)) return false;
      room -= originalSize;
      return room >= 0;
    },
  });
  if (room < 0) return { problem: 'large' };
  const sheets = await readXlsxFile(zipSync(parts, { level: 0 }).buffer);
  const textOf = (rows: unknown[][]): string => rows.map((row) => row.map(cellText).join('\t')).join('\n');
  return { sheets: sheets.map(({ sheet, data }) => ({ name: sheet, text: textOf(data) })) };
}

void buffer(process.stdin)
  .then(sheetsIn)
  .catch((): WorkbookReply => ({ problem: 'damaged' }))
  .then((reply) => process.stdout.write(JSON.stringify(reply)));
