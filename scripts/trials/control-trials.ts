import { accuracy } from '../../test/support/accuracy.js';
import { calibratedOnly, everythingOf, leastTime, trial } from '../../test/support/trials.js';

export const HOLDERS = ['pid', 'lqi', 'mpc', 'time-optimal'];
export const LEAK_AT = 260;

const KEPT = [
  'activity',
  'outcome',
  'reason',
  'duration',
  'arrival',
  'pumpSpread',
  'peak',
  'spilled',
  'notices',
];
const brief = (result) => Object.fromEntries(KEPT.map((key) => [key, result[key]]));

/** Controllers on a plant of which only the sensors are known. */
export async function holdingTrials(runs, _, { plant, seed }) {
  const unknown = { plant, seed, ...calibratedOnly(plant) };
  const holds = [];
  for (const name of HOLDERS) holds.push(brief(await trial(runs, unknown, name, { duration: 1020 })));
  return { holds };
}

/** The identification of the `k`th plant, and then a quick fill and a leak on it. */
export async function identifiedTrials(runs, k, { plant, seed, identification }) {
  const { model, rigSeconds, peak } = identification;
  const known = { plant, seed, ...everythingOf(model) };
  const least = leastTime(plant);
  const fastest = brief(await trial(runs, known, 'mpc', { duration: Math.round(1.5 * least + 60) }));
  const faults = [`leak${(k % 3) + 1}=20%@${LEAK_AT}`];
  const leak = brief(
    await trial(runs, { ...known, faults }, k % 2 ? 'lqi' : 'lqr', { duration: LEAK_AT + 120 }),
  );

  return {
    seed,
    identification: {
      ...accuracy(model, plant),
      ofNearest: accuracy(model, { ...plant, quirks: undefined }).outflow,
      leastPossible: accuracy(plant, plant).outflow,
      minutes: rigSeconds / 60,
      peak,
    },
    fastest: { ...fastest, ratio: fastest.arrival / least },
    leak: { ...leak, tank: k % 3 },
  };
}
