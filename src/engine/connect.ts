import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, RigError } from '../base/errors.js';
import { type RigAddress, rigId } from '../base/rig-address.js';
import type { Home } from '../storage/paths.js';
import { EngineClient } from './client.js';
import {
  canonical,
  claimUserFolder,
  identityOf,
  otherUsersSockets,
  type Places,
  placesOf,
  withResolvedHost,
} from './places.js';
import { type Launch, type PrivateRig, PROTOCOL, type Replies } from './protocol.js';
import { userName } from './user.js';

/** Longer than a guard takes to clear away a frozen engine. */
const PATIENCE_MS = 20_000;

export interface RigChoice {
  address: RigAddress;
  home: Home;
  private?: PrivateRig;
}

export type Connection = Replies['hello'] & { client: EngineClient };
export type ClientKind = 'console' | 'command' | 'program';

let privateRigs = 0;

async function launchFor({ address, home, private: own }: RigChoice): Promise<Launch> {
  const resolved = await withResolvedHost(address);
  const identity = own ? `private ${process.pid} ${Date.now()} ${privateRigs++}` : identityOf(resolved, home);
  return { address: resolved, rig: rigId(address), identity, home, private: own };
}

/** `denied` is another user's engine, or the socket that it left behind. */
async function dial(places: Places): Promise<EngineClient | 'denied' | 'absent'> {
  let outcome: 'denied' | 'absent' = 'absent';
  // Others' folders are searched only when needed.
  for (const paths of [() => [places.ownerSocket], () => otherUsersSockets(places)]) {
    for (const path of paths()) {
      const socket = createConnection(path);
      try {
        await once(socket, 'connect');
        return new EngineClient(socket);
      } catch (error) {
        if (codeOf(error) === 'EACCES') outcome = 'denied';
      }
    }
  }
  return outcome;
}

/** Undefined if the engine was just ending. */
async function greet(client: EngineClient, home: Home, kind: ClientKind): Promise<Connection | undefined> {
  try {
    const hello = await client.ask('hello', {
      protocol: PROTOCOL,
      user: userName(),
      client: kind,
      home: canonical(home.config),
    });
    if (!hello.leaving) return { ...hello, client };
    await client.closed;
  } catch (error) {
    const wasRefused = client.isOpen;
    client.close();
    if (wasRefused) throw error;
  }
  return undefined;
}

/** The rig's engine if one is running, without a greeting: nothing that is stored can then stand in the way. */
export async function findEngine(choice: RigChoice): Promise<EngineClient | undefined> {
  claimUserFolder();
  const client = await dial(placesOf((await launchFor(choice)).identity));
  return typeof client === 'string' ? undefined : client;
}

/** Connects to the rig's engine, and starts it first if there is none. */
export async function connect(choice: RigChoice, kind: ClientKind): Promise<Connection> {
  claimUserFolder();
  const launch = await launchFor(choice);
  const places = placesOf(launch.identity);
  const deadline = performance.now() + PATIENCE_MS;
  let nextLaunchAt = 0;
  do {
    const client = await dial(places);
    const connection = typeof client === 'string' ? undefined : await greet(client, choice.home, kind);
    if (connection) return connection;
    if (performance.now() < nextLaunchAt) {
      await sleep(25);
      continue;
    }
    const { launchEngine } = await import('./launch.js');
    const started = await launchEngine(launch);
    if (!started && (await isDenied(places))) {
      throw new RigError(
        `${launch.rig} is in use by another user. To let you watch and stop it, they can name a group: mtui settings group NAME`,
      );
    }
    // The lock's holder is starting or ending. Either takes a moment.
    nextLaunchAt = performance.now() + (started ? 0 : 500);
  } while (performance.now() < deadline);
  throw new RigError(
    `${launch.rig} is held by an engine that does not answer. End the process that has ${places.lock} open.`,
  );
}

async function isDenied(places: Places): Promise<boolean> {
  const client = await dial(places);
  if (typeof client !== 'string') client.close();
  return client === 'denied';
}
