// Makes the generated parts of the docs: npm run docs
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { accuracy } from '../test/support/accuracy.js';
import { fillingCases, simulated } from '../test/support/simulation.js';
import { randomPlant, runActivity, runWithWrongModel, virtualRig } from '../test/support/virtual.js';
import { keyReference } from './key-reference.js';

const runs = mkdtempSync(join(tmpdir(), 'mtui-docs-'));
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

/** Replaces what stands between two marks of this name. */
async function place(file, name, text) {
  const marked = new RegExp(`(<!-- ${name} -->)[^]*(<!-- /${name} -->)`);
  const filled = readFileSync(file, 'utf8').replace(
    marked,
    (_, start, end) => `${start}\n\n${text}\n\n${end}`,
  );
  writeFileSync(file, await format(filled, { ...(await resolveConfig(file)), filepath: file }));
}

function settlingTable() {
  const names = ['lqr', 'time-optimal', 'mpc', 'fuzzy'];
  const rows = fillingCases(6).map((filling) => {
    const results = names.map((name) => simulated(name, { ...filling, duration: 1200 }));
    const highest = Math.max(...results[1].peak, ...results[2].peak);
    return [
      filling.name,
      ...results.map(({ settlingTime }) => `${settlingTime.toFixed(1)} s`),
      `${(highest * 100).toFixed(2)} cm`,
    ];
  });
  return table(['Model', ...names.map((name) => `\`${name}\``), 'Highest level of the two that plan'], rows);
}

async function wrongModelTable() {
  const rows = [];
  for (const name of ['pid', 'lqi', 'mpc', 'valves', 'lqr']) {
    const cells = [];
    for (const factor of [0.85, 1.15]) {
      const { outcome, metrics, largestStep } = await runWithWrongModel(runs, name, factor);
      cells.push(
        outcome === 'finished' ? `${(metrics.steadyError * 1000).toFixed(2)} mm` : outcome,
        `${(largestStep * 100).toFixed(1)} %`,
      );
    }
    rows.push([`\`${name}\``, ...cells]);
  }
  return table(['Controller', 'Error, C −15 %', 'Largest step', 'Error, C +15 %', 'Largest step'], rows);
}

async function identificationTable() {
  const results = [];
  for (let seed = 1; seed <= 20; seed++) {
    const plant = randomPlant({ seed: seed * 7919 });
    const { result, peak } = await runActivity(virtualRig(runs, { plant, seed }), {
      kind: 'identify',
      part: 'all',
      points: 3,
    });
    results.push({ ...accuracy(result.model, plant), minutes: result.rigSeconds / 60, peak });
  }
  const worst = (key, factor, unit) =>
    `${(Math.max(...results.map((result) => result[key])) * factor).toFixed(1)} ${unit}`;
  return table(
    ['Figure', 'Worst of 20'],
    [
      ['Level, at 0, 15 and 28 cm', worst('level', 1000, 'mm')],
      ['Outflow, at 5, 15 and 25 cm', worst('outflow', 100, '%')],
      ['Pump flow at any duty, of full flow', worst('pump', 100, '%')],
      ['Valve coefficient at any duty, of fully open', worst('valve', 100, '%')],
      ['Rig time, with answers given at once', worst('minutes', 1, 'min')],
      ['Highest true level', worst('peak', 100, 'cm')],
    ],
  );
}

writeFileSync('docs/keys.md', keyReference());
await place('docs/controllers.md', 'settling', settlingTable());
await place('docs/controllers.md', 'wrong-model', await wrongModelTable());
await place('docs/identification.md', 'accuracy', await identificationTable());
rmSync(runs, { recursive: true });
