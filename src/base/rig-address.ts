/** How a rig is reached. Paths are absolute. */
export type RigAddress =
  | { kind: 'sim' }
  | { kind: 'udp'; host: string; port: number; localPort?: number }
  | { kind: 'pci'; device?: string; profile?: string; sysfs?: string }
  | { kind: 'rtdacapi'; device?: string; profile?: string; library?: string };

export type RealAddress = Exclude<RigAddress, { kind: 'sim' }>;
export type AddressOf<Kind> = Extract<RigAddress, { kind: Kind }>;

/** Names the device whatever it was saved as. A rig's calibration and settings are kept under this. */
export function rigId(address: RigAddress): string {
  if (address.kind === 'sim') return 'sim';
  if (address.kind === 'udp') {
    return `udp://${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
  }
  return address.device === undefined ? address.kind : `${address.kind}:${address.device}`;
}
