import { packagePath } from '../base/package.js';
import type { AddressOf, RealAddress } from '../base/rig-address.js';
import type { Board } from '../hw/board.js';
import { openPciPort } from '../hw/registers/pci-port.js';
import type { Port } from '../hw/registers/port.js';
import { parseProfile, type Profile } from '../hw/registers/profile.js';
import { RegisterBoard } from '../hw/registers/register-board.js';
import { openRtdacapiPort } from '../hw/registers/rtdacapi-port.js';
import { Link } from '../hw/udp/link.js';
import { UdpBoard } from '../hw/udp/udp-board.js';
import { readJson } from '../storage/formats/json.js';

type RegisterAddress = AddressOf<'pci' | 'rtdacapi'>;

/** A real device with its profile already read, so that the guard needs no file to stop it. */
export type Device = AddressOf<'udp'> | (RegisterAddress & { registers: Profile });

export function loadProfile({ profile = packagePath('assets', 'profile.json') }: RegisterAddress): Profile {
  return parseProfile(readJson(profile), profile);
}

export function deviceAt(address: RealAddress): Device {
  return address.kind === 'udp' ? address : { ...address, registers: loadProfile(address) };
}

export function openPort(address: RegisterAddress, access: 'read' | 'write'): Port {
  return address.kind === 'pci' ? openPciPort(address, access) : openRtdacapiPort(address);
}

export async function openDevice(device: Device): Promise<Board> {
  return device.kind === 'udp'
    ? UdpBoard.open(device)
    : new RegisterBoard(openPort(device, 'write'), device.registers);
}

/** Zeroes the outputs without waiting to hear from the rig. */
export async function stopDevice(device: Device): Promise<void> {
  if (device.kind !== 'udp') return (await openDevice(device)).close();
  // The dead engine may not have let go of its port yet.
  const link = await Link.open(device).catch(() => Link.open({ ...device, localPort: 0 }));
  return link.stop();
}
