import { onTestFinished } from 'vitest';
import { homeAt } from '../../src/storage/paths.js';
import { findEngine } from '../../src/client/connect.js';
import { udpPeer } from './devices.js';
import { tempFolder } from './folders.js';
import { inProcess } from './in-process.js';
import { BIN, programIn } from './program.js';
import { Terminal } from './terminal.js';

/**
 * The program in a fresh home, on the virtual rig or on a stand-in device. Its engine is ended with the test.
 * Most commands run in this process: in-process.ts says which.
 */
export function lab(device) {
  return inProcess(processLab(device), device?.args);
}

/** The same, but every command and every study host is a process of its own, as for a user. */
export function processLab(device) {
  const program = programIn(tempFolder(), device?.args);
  onTestFinished(async () => {
    const client = await findEngine({
      address: device?.address ?? { kind: 'sim' },
      home: homeAt(program.home),
    });
    await client?.ask('shutdown', { user: 'test' }).catch(() => {});
    await client?.closed;
  });
  const inTerminal = (command, args, options = {}) => {
    const terminal = new Terminal(command, args, {
      cwd: program.home,
      ...options,
      env: { MTUI_HOME: program.home, ...options.env },
    });
    onTestFinished(() => terminal.close());
    return terminal;
  };
  const openConsole = async (args = [], options = {}) => {
    const terminal = inTerminal(process.execPath, [BIN, ...(device?.args ?? []), ...args], options);
    await terminal.see('Space STOP');
    return terminal;
  };
  return { ...program, inTerminal, openConsole };
}

/** A `lab`, or a `processLab`, in front of a plain UDP peer. */
export async function realLab(newLab = lab) {
  const device = await udpPeer('plain');
  onTestFinished(device.close);
  return { device, mtui: newLab(device) };
}
