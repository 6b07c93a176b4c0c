import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../base/package.js';
import { writeOutput } from '../../storage/files.js';
import type { GlobalArgs } from '../args.js';
import { print } from '../output.js';
import { confirmOverwrite } from '../prompt.js';

const BRIDGE = 'mtui_bridge.m';

export async function bridge(args: GlobalArgs & { path?: string }): Promise<void> {
  const { path = '.' } = args;
  const file = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, BRIDGE) : path;
  await confirmOverwrite(args, file);
  writeOutput(file, [readFileSync(packagePath('assets', BRIDGE))]);
  print(args, { file }, () => [
    `Wrote ${file}. Copy it to the rig's PC, and run it there in MATLAB with that PC's address:`,
    "  mtui_bridge(7070, '192.168.1.20')",
    'Then, here:',
    '  mtui rigs add lab udp://192.168.1.20:7070 --default',
  ]);
}
