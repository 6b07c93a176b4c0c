import { inHome, milliseconds, report } from './tools.js';

export function languages() {
  return inHome(async (mtui) => {
    for (const file of ['my.ts', 'my.py', 'my.m']) {
      await mtui.json(`new controller ${file}`);
      const took = await milliseconds(() => mtui.json(`sim ${file} --period 0.1`));
      report(`mtui sim ${file}, 600 s at 0.1 s`, `${(took / 1000).toFixed(1)} s`);
    }
    const { timing, notices } = await mtui.json('run my.py --period 0.01 --duration 60');
    report('A minute of Python at 0.01 s', `${timing.missed} ticks missed. ${notices.join(' ')}`);
  });
}
