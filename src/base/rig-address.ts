import * as z from 'zod/mini';
import { integerFrom } from './validate.js';

const port = integerFrom(1, 65535);
const text = z.optional(z.string());

/** How a rig is reached. Paths are absolute. */
export const rigAddressSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('sim') }),
  z.object({ kind: z.literal('udp'), host: z.string(), port, localPort: z.optional(port) }),
  z.object({ kind: z.literal('pci'), device: text, profile: text, sysfs: text }),
  z.object({ kind: z.literal('rtdacapi'), device: text, profile: text, library: text }),
]);

export type RigAddress = z.infer<typeof rigAddressSchema>;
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
