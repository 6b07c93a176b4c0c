// Makes the README's picture from the real console: npm run screenshot
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KEY, Terminal } from '../test/support/terminal.js';
import { terminalPicture } from './terminal-picture.js';

const home = mkdtempSync(join(tmpdir(), 'mtui-picture-'));
const terminal = new Terminal(process.execPath, ['bin/mtui.js', '--speed', '10'], {
  columns: 120,
  rows: 36,
  env: { MTUI_HOME: home },
});
await terminal.see('Menu');
await terminal.see('RUNNING lqr', `5${KEY.enter}${KEY.enter}`);
await terminal.see(/RUNNING lqr 04:5\d/);
writeFileSync('docs/console.png', terminalPicture(terminal.emulator));
terminal.type('\x03');
await terminal.exited;
rmSync(home, { recursive: true, force: true, maxRetries: 5 });
