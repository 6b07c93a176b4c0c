import { mkdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from '../../src/base/numbers.js';
import { KEY } from '../../test/support/terminal.js';
import { cpuShares, has, inHome, report } from './tools.js';

const SECONDS = 30;
const WARM_UP_SECONDS = 20;

function openBtop(mtui) {
  mkdirSync(mtui.path('btop'));
  writeFileSync(mtui.path('btop/btop.conf'), 'update_ms = 200\ncheck_temp = False\nshow_battery = False\n');
  return mtui.inTerminal('btop', [], { XDG_CONFIG_HOME: mtui.home });
}

/** From writing the key to the first bytes that move the menu's pointer. */
function keyLatency(terminal, key) {
  return new Promise((resolve) => {
    const start = performance.now();
    const listener = terminal.process.onData((data) => {
      if (!data.includes('▶')) return;
      listener.dispose();
      resolve(performance.now() - start);
    });
    terminal.type(key);
  });
}

async function besideBtop(measure, terminals) {
  await sleep(WARM_UP_SECONDS * 1000);
  const before = terminals.map(({ received }) => received.length);
  const cpu = await cpuShares(
    terminals.map(({ process }) => process.pid),
    SECONDS,
  );
  const [ours, theirs = 'not installed'] = terminals.map(({ received }, i) => {
    return `${(Buffer.byteLength(received.slice(before[i])) / 1000 / SECONDS).toFixed(1)} kB/s, ${cpu[i].toFixed(1)} % of a core`;
  });
  report(measure, `${ours}; btop: ${theirs}`);
}

export function screen() {
  return inHome(async (mtui) => {
    const terminals = [mtui.console(), ...(has('btop') ? [openBtop(mtui)] : [])];
    await besideBtop('Console at 80x24, idle', terminals);
    await mtui.json('run lqr --detach');
    await besideBtop('Console at 80x24 during a run', terminals);

    const latencies = [];
    for (let i = 0; i < 100; i++) {
      latencies.push(await keyLatency(terminals[0], i % 2 ? KEY.up : KEY.down));
      await sleep(73);
    }
    report(
      'Key press to screen',
      `median ${median(latencies).toFixed(0)} ms, worst of 100 ${Math.max(...latencies).toFixed(0)} ms`,
    );
  });
}
