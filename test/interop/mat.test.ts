import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lab } from '../support/lab.js';
import { readCsv } from '../support/program.js';
import { readRecording } from '../support/recordings.js';

// Debian's python3-scipy belongs to the system's Python, which need not be the first on the PATH.
const python = (cwd, code) =>
  execFileSync('/usr/bin/python3', ['-c', `import json, numpy as np, scipy.io as io\n${code}`], {
    cwd,
    encoding: 'utf8',
  });
const octave = (cwd, code) =>
  execFileSync('octave-cli', ['--quiet', '--norc', '--eval', code], { cwd, encoding: 'utf8', stdio: 'pipe' });

test("SciPy and Octave load a run as a scope's structure with time", async () => {
  const mtui = lab();
  await mtui.json('run lqr --speed max --duration 30 --out run.mat');
  await mtui.json('runs export last run.csv');
  const rows = readCsv(mtui.path('run.csv'));
  const expected = [rows.map(({ t }) => t), 'h2', rows.map(({ h2 }) => h2)];
  const scipy =
    "s = io.loadmat('run.mat', simplify_cells=True)['ScopeData']; h = s['signals'][1]; print(json.dumps([s['time'].tolist(), h['label'], h['values'].tolist()]))";
  expect(JSON.parse(python(mtui.home, scipy))).toEqual(expected);
  const script = `load run.mat; s = ScopeData; assert(columns(s.time), 1); list = @(v) sprintf('%.17g,', v)(1:end-1);
    printf('[[%s],"%s",[%s]]', list(s.time), s.signals(2).label, list(s.signals(2).values))`;
  expect(JSON.parse(octave(mtui.home, script))).toEqual(expected);
});

test.each(['c.m4', 'c.mat'])(
  "SciPy and Octave load the vendor's coefficients from %s, and we load theirs",
  async (name) => {
    const mtui = lab();
    await mtui.json('set Bias 2200.5 2210 2220');
    await mtui.json(`calibration export ${name}`);
    expect(
      JSON.parse(python(mtui.home, `print(io.loadmat('${name}', appendmat=False)['TankBias'].tolist())`)),
    ).toEqual([[2200.5, 2210, 2220, 0, 0]]);
    octave(
      mtui.home,
      `load('${name}'); TankBias(1) += 100; save('${name === 'c.m4' ? '-v4' : '-v7'}', '${name}', 'TankBias', 'TankScaleCoeff')`,
    );
    expect((await mtui.json(`calibration import ${name}`)).tanks[0]).toMatchObject({
      bias: 2300.5,
      gain: 1.441888864e-4,
    });
  },
);

test('we read what SciPy and Octave save, in every form', () => {
  const mtui = lab();
  python(
    mtui.home,
    `t = np.arange(12.0); h = 30 - 2 * t
io.savemat('a.mat', {'x': np.c_[t, h]}, format='4')
io.savemat('b.mat', {'t': t.astype('float32'), 'h': h.astype('int16'), 'note': 'żółć', 'cell': np.array([1, 'a'], dtype=object)})
io.savemat('c.mat', {'s': {'time': t, 'signals': {'values': h, 'label': 'h1'}}}, do_compression=True)`,
  );
  octave(
    mtui.home,
    `t = (0:11)'; h = 30 - 2 * t; x = [t h]'; s.time = t; s.signals(1).values = h; s.signals(1).label = 'h1';
    save -v4 d.mat x; save -v6 e.mat t h; save -v7 f.mat s; save -hdf5 g.mat s; save -text h.mat s`,
  );
  const t = Array.from({ length: 12 }, (_, i) => i);
  for (const name of 'abcdef') {
    const columns = readRecording(mtui.path(`${name}.mat`)).map(({ values }) => values);
    expect(
      columns.sort((a, b) => a[0] - b[0]),
      name,
    ).toEqual([t, t.map((time) => 30 - 2 * time)]);
  }
  for (const name of 'gh') expect(() => readRecording(mtui.path(`${name}.mat`))).toThrow('-v7');
});

test("SciPy and Octave read a signal's name in any script", async () => {
  const mtui = lab();
  writeFileSync(
    mtui.path('my.js'),
    'export default { create: () => () => ({ pump: 0, signals: { "θ 水": 1 } }) }',
  );
  await mtui.json('sim my.js --duration 1 --out run.mat');
  const scipy =
    "print(json.dumps(io.loadmat('run.mat', simplify_cells=True)['ScopeData']['signals'][-1]['label']))";
  expect(JSON.parse(python(mtui.home, scipy))).toBe('θ 水');
  expect(octave(mtui.home, "load run.mat; printf('%s', ScopeData.signals(end).label)")).toBe('θ 水');
});
