import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, rmSync } from 'node:fs';
import { createServer, type Server as NetServer, type Socket } from 'node:net';
import { InputError, messageOf, MtuiError } from '../base/errors.js';
import { readLines } from './lines.js';
import type { Farewell, Response } from './protocol.js';
import { parseRequest } from './requests.js';
import type { Client, Service } from './service.js';

/** A client that asks without reading its answers is cut off at this backlog. */
const MAX_BACKLOG = 16 * 2 ** 20;

export function groupId(group: string): number {
  try {
    return Number(execFileSync('getent', ['group', '--', group], { encoding: 'utf8' }).split(':')[2]);
  } catch {
    throw new InputError(`There is no Unix group "${group}". Make it first: sudo groupadd ${group}`);
  }
}

/** The engine's sockets. Which one a client could open is what tells the owner from a guest. */
export class Server {
  readonly clients = new Map<Socket, Client>();
  private readonly listeners = new Map<string, NetServer>();

  constructor(
    private readonly service: Service,
    private readonly onLeave: () => void,
  ) {}

  /** With a group, its members come in as guests. Otherwise only this user does, as the owner. */
  async listen(path: string, group?: string): Promise<void> {
    const gid = group === undefined ? undefined : groupId(group);
    const listener = createServer((socket) => this.accept(socket, group !== undefined));
    // The rig's lock is held, so a file that is there was left by a dead engine.
    if (process.platform !== 'win32') rmSync(path, { force: true });
    const mask = process.umask(0o177);
    listener.listen(path);
    process.umask(mask);
    this.listeners.set(path, listener);
    await once(listener, 'listening');
    if (gid === undefined) return;
    chownSync(path, -1, gid);
    chmodSync(path, 0o660);
  }

  stopListening(path: string): void {
    this.listeners.get(path)?.close();
    this.listeners.delete(path);
  }

  stopAccepting(): void {
    for (const path of [...this.listeners.keys()]) this.stopListening(path);
  }

  /** Settles when the farewell has been handed to every client's socket. */
  hangUp(farewell: Farewell): Promise<unknown> {
    return Promise.all(
      [...this.clients.keys()].map(
        (socket) => new Promise<void>((done) => socket.end(`${JSON.stringify(farewell)}\n`, done)),
      ),
    );
  }

  private accept(socket: Socket, guest: boolean): void {
    const client: Client = { guest, user: 'someone', kind: 'client' };
    this.clients.set(socket, client);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.clients.delete(socket);
      this.service.left(client);
      this.onLeave();
    });
    readLines(socket, (line) => {
      void this.answer(line, client).then((response) => {
        // Its request may have begun something after it left, which nobody is there to watch.
        if (!this.clients.has(socket)) this.service.left(client);
        else if (socket.writableLength > MAX_BACKLOG) socket.destroy();
        else if (socket.writable) socket.write(`${JSON.stringify(response)}\n`);
      });
    });
  }

  private async answer(line: string, client: Client): Promise<Response> {
    const { id, request } = parseRequest(line);
    try {
      return { id, value: await this.service.handle(request(), client) };
    } catch (error) {
      if (!(error instanceof MtuiError)) console.error(error);
      return { id, error: messageOf(error), exitCode: error instanceof MtuiError ? error.exitCode : 1 };
    }
  }
}
