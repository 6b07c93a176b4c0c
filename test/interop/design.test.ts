import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defaultModel } from '../../src/sim/defaults.js';
import { lab } from '../support/lab.js';
import { withTanks } from '../support/virtual.js';

const list = (values) => `[${values.join(' ')}]`;
const AREAS = {
  box: ({ a, w }) => `${a * w}`,
  wedge: ({ b, c, w, height }) => `${w} * (${c} + ${b / height} * h)`,
  round: ({ R, w, height }) => `${w} * sqrt(${R}^2 - (${height} - h)^2)`,
};

/** Octave linearises the tanks by itself, for 12 cm in the lowest. Its delay is a Padé approximation. */
function inOctave({ tanks }, { kp, ki, kd, derivativeFilter }, poles, Q) {
  const code = `pkg load control; warning off;
    C = ${list(tanks.map(({ C }) => C))}; alpha = ${list(tanks.map(({ alpha }) => alpha))};
    areas = {${tanks.map((tank) => `@(h) ${AREAS[tank.shape](tank)}`).join(', ')}}; n = numel(C);
    q = C(n) * 0.12 ^ alpha(n); h = (q ./ C) .^ (1 ./ alpha);
    S = arrayfun(@(i) areas{i}(h(i)), 1:n); slope = alpha .* q ./ h;
    A = diag(-slope ./ S); for i = 2:n, A(i, i - 1) = slope(i - 1) / S(i); end
    B = eye(n)(:, 1) / S(1); G = tf(ss(A, B, eye(n)(n, :), 0)); s = tf('s');
    [pn, pd] = padecoef(1, 6); rest = tf(pn, pd) / (0.5 * s + 1);
    [gm, pm, wg, wp] = margin((${kp} + ${ki} / s + ${kd} * s / (${derivativeFilter} * s + 1)) * G * rest);
    [num, den] = tfdata(G, 'v'); r.num = num(end) / den(1); r.den = den / den(1); r.gain = dcgain(G);
    r.margins = [gm pm wg wp]; r.placed = place(A, B, ${list(poles)});
    r.optimal = lqr(A, B, [${Q.map(list).join(';')}], 1e7);
    for name = fieldnames(r)', printf('%s %s\\n', name{1}, sprintf('%.12g ', r.(name{1}))); end`;
  const lines = execFileSync('octave-cli', ['--quiet', '--norc', '--eval', code], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  const rows = lines
    .trim()
    .split('\n')
    .map((line) => line.trim().split(' '));
  return Object.fromEntries(rows.map(([name, ...values]) => [name, values.map(Number)]));
}

test.each([1, 2, 3, 4, 5])("designs for %s tanks agree with Octave's control package", async (count) => {
  const mtui = lab();
  const model = withTanks((_, i) => ({ alpha: 0.42 + 0.02 * i, C: 9e-5 + 8e-6 * i }), defaultModel(count));
  writeFileSync(mtui.path('model.json'), JSON.stringify(model));
  const design = (what, ...params) =>
    mtui.json([
      'design',
      what,
      '--model',
      'model.json',
      '--setpoint',
      '12cm',
      ...params.flatMap((each) => ['--param', each]),
    ]);
  const poles = model.tanks.map((_, i) =>
    count > 1 && i < 2 ? `-0.03${'+-'[i]}0.01j` : `${-0.03 - 0.01 * i}`,
  );
  const Q = model.tanks.map((_, i) => model.tanks.map((__, j) => (i === j ? 1 + i : 0.2)));
  const [plant, pid] = [await design('plant'), await design('pid', 'rule=simc')];
  const ours = {
    num: plant.num,
    den: plant.den,
    gain: [plant.gain],
    margins: [pid.gainMargin, pid.phaseMargin, pid.phaseCrossover, pid.crossover],
    placed: (await design('state', `poles=${poles.join(' ')}`)).K,
    optimal: (await design('lqr', `q=${Q.flat().join(' ')}`, 'r=1e7')).K,
  };
  const theirs = inOctave(model, pid, poles, Q);
  for (const [name, values] of Object.entries(ours)) {
    const ratios = values.map((value, i) => value / theirs[name][i]);
    expect(ratios, name).toEqual(theirs[name].map(() => expect.closeTo(1, 4)));
  }
});
