import { existsSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lab, processLab } from '../support/lab.js';

test.each([
  ['set Pump 1.5', 'from 0 to 1'],
  ['set Pump NaN', 'must be a number'],
  ['set Valve 1', '3 to 5 values'],
  ['set Level 1', 'can only be read'],
  ['set ScaleCoeff 0 0 0', 'at least 0.000001'],
  ['get Colour', 'Choose from BaseAddress'],
  ['run lqr --setpoint 15', 'Did you mean 15cm?'],
  ['run lqr --setpoint -0,1', 'must be above 0'],
  ['run lqr --setpoint 25cm --tank 2', 'would raise the level in the upper tank'],
  ['run lqr --flow 2e-4', "at most the pump's 128.0 cm³/s"],
  ['run lqr --param k=1', 'It has q, r and filter'],
  ['run lqr --speed 10 --detach', 'private virtual rig'],
  ['run lqr --out run.txt', 'must end in .csv'],
  ['run lqr --fault gremlins', 'Choose from pump-dead'],
  ['run lqr --frobnicate', 'mtui run --help'],
  ['run nonsense', 'Choose from lqr'],
  ['frobnicate', 'mtui --help'],
  ['design lqr --r 0', 'R must be above 0'],
  ['sim lqr --model broken.json', 'broken.json, line 2 is not valid JSON'],
  ['status --rig tcp://x', 'Choose sim, matlab, udp://HOST:PORT'],
  ['test', '--yes'],
  ['runs show last', 'no runs yet'],
])('mtui %s gets one message, exit 2, and changes nothing', async (command, hint) => {
  const mtui = processLab();
  writeFileSync(mtui.path('broken.json'), '{\n"tanks": [{ "C": 1,5 }] }');
  const { code, stdout, stderr } = await mtui.run(command);
  expect({ code, stdout, lines: stderr.trimEnd().split('\n') }).toEqual({
    code: 2,
    stdout: '',
    lines: [expect.stringContaining(hint)],
  });
  expect(
    ['runs', 'settings.json', 'calibration/sim.json'].filter((name) => existsSync(mtui.path(name))),
  ).toEqual([]);
});

test('every command has help with an example, and is offered for completion', async () => {
  const mtui = lab();
  const visit = async (words) => {
    const { code, stdout } = await mtui.run([...words, '--help']);
    const listed = [
      ...stdout
        .split('Examples:')[0]
        .matchAll(new RegExp(`^  ${['mtui', ...words].join(' ')} ([a-z-]+)`, 'gm')),
    ];
    const commands = listed.map(([, name]) => name).filter((name) => name !== 'completion');
    expect([words, code, stdout.includes('Examples:')]).toEqual([words, 0, true]);
    for (const name of commands) await visit([...words, name]);
    return commands;
  };
  const commands = await visit([]);
  expect(commands.length).toBeGreaterThan(20);
  const complete = async (...words) =>
    (await mtui.run(['--get-yargs-completions', 'mtui', ...words])).stdout
      .split('\n')
      .map((line) => line.split(':')[0]);
  expect(await complete('')).toEqual(expect.arrayContaining(commands));
  expect(await mtui.run('completion')).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringContaining('complete -o'),
  });
  expect(await complete('runs', '')).toContain('export');
  expect(await complete('run', '')).toContain('time-optimal');
  expect(await complete('run', 'lqr', '--set')).toContain('--setpoint');
});

test("a command's help has its own flags first, and none that it would refuse", async () => {
  const mtui = lab();
  const [root, sim] = [await mtui.run('--help'), await mtui.run('sim --help')];
  expect(root.stdout).toMatch(
    /Watch and drive the rig:\n {2}mtui status[^]*Work with results:\n {2}mtui runs/,
  );
  expect(sim.stdout).toMatch(/--setpoint[^]*Shared options:[^]*--json/);
  expect([sim.stdout.includes('--plant'), (await mtui.run('sim lqr --plant random')).code]).toEqual([
    false,
    2,
  ]);
});
