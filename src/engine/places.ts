import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, realpathSync } from 'node:fs';
import { isIP } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { RigError } from '../base/errors.js';
import type { RigAddress } from '../base/rig-address.js';
import type { Home } from '../storage/paths.js';

const WINDOWS = process.platform === 'win32';
/** Not TMPDIR: every user of the PC must arrive at the same place. */
const SHARED = WINDOWS ? (process.env.ProgramData ?? 'C:\\ProgramData') : '/tmp';

/** Where a rig's engine is found, and the lock that makes it the only one. */
export interface Places {
  lock: string;
  ownerSocket: string;
  groupSocket: string;
}

/** With the host as an IP address, so that two names for one PC are one rig. */
export async function withResolvedHost<Address extends RigAddress>(address: Address): Promise<Address> {
  if (address.kind !== 'udp' || isIP(address.host)) return address;
  const { lookup } = await import('node:dns/promises');
  const found = await lookup(address.host, { all: true }).catch(() => []);
  const host = (found.find(({ family }) => family === 4) ?? found.at(0))?.address;
  if (!host)
    throw new RigError(`The host "${address.host}" is not known. Check its name, or give its IP address.`);
  return { ...address, host };
}

/** Follows links as far as the path exists, so that a folder has one name before and after it is made. */
export function canonical(path: string): string {
  return existsSync(path) || dirname(path) === path
    ? realpathSync(path)
    : join(canonical(dirname(path)), basename(path));
}

/** What makes a rig one rig. The host must be resolved. Each home has a virtual rig of its own. */
export function identityOf(address: RigAddress, home: Home): string {
  switch (address.kind) {
    case 'sim':
      return `sim ${canonical(home.config)}`;
    case 'udp':
      return `udp ${address.host} ${address.port}`;
    case 'pci':
      return `pci ${canonical(address.sysfs ?? '/sys')} ${address.device ?? ''}`;
    case 'rtdacapi':
      return `rtdacapi ${address.device ?? 0}`;
  }
}

/** 64-bit FNV-1a. A socket's path may have only about 100 bytes. */
function digest(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}

function userFolder(): string {
  return join(SHARED, `mtui-${process.getuid?.() ?? 'user'}`);
}

export function placesOf(identity: string): Places {
  const key = digest(identity);
  const base = WINDOWS ? `\\\\.\\pipe\\mtui-${key}` : join(userFolder(), key);
  return {
    lock: join(SHARED, `mtui-${key}.lock`),
    ownerSocket: `${base}.sock`,
    groupSocket: `${base}.group.sock`,
  };
}

/** The same rig's sockets in other users' folders, those for the group first. */
export function otherUsersSockets({ ownerSocket, groupSocket }: Places): string[] {
  if (WINDOWS) return [];
  const folders = readdirSync(SHARED).filter(
    (name) => /^mtui-\d+$/.test(name) && join(SHARED, name) !== userFolder(),
  );
  return [groupSocket, ownerSocket]
    .flatMap((socket) => folders.map((name) => join(SHARED, name, basename(socket))))
    .filter(existsSync);
}

/** Makes this user's socket folder. Others may pass through it to a socket that admits them, but not list it. */
export function claimUserFolder(): void {
  if (WINDOWS) return;
  const folder = userFolder();
  mkdirSync(folder, { recursive: true, mode: 0o711 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.()) {
    throw new RigError(
      `${folder} belongs to another user, so it is not safe to use. Ask an administrator to remove it.`,
    );
  }
  if ((stats.mode & 0o777) !== 0o711) chmodSync(folder, 0o711);
}
