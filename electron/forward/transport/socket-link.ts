import type net from 'node:net';
import type { Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { toProblem } from '../../base/failure';
import { BatchWriter, type Seal } from './batch-writer';
import type { Inlet } from './inlet';
import type { Link, LinkHandler } from './link';

/** How a transport wraps the session's bytes. */
export interface Framing {
  transport: Transport;
  seal?: Seal;
  /** Given where the bytes inside go, returns the reader of what arrives. */
  reader(deliver: (bytes: Buffer) => void, socket: net.Socket): (chunk: Buffer) => void;
  /** The last bytes to send. */
  farewell?(): Buffer;
}

export interface UpgradedSocket {
  socket: net.Socket;
  inlet: Inlet;
  head: Buffer;
  handshakeMs: number;
}

export const LINK_LOST: Problem = { code: 'link-lost', message: 'The connection to the cluster was cut.' };
const CLOSE_GRACE_MS = 500;

export class SocketLink implements Link {
  readonly transport: Transport;
  readonly handshakeMs: number;
  readonly #writer: BatchWriter;
  #handler: LinkHandler | undefined;

  constructor(
    private readonly upgraded: UpgradedSocket,
    private readonly framing: Framing,
  ) {
    this.transport = framing.transport;
    this.handshakeMs = upgraded.handshakeMs;
    this.#writer = new BatchWriter(upgraded.socket, () => this.#handler?.drain(), framing.seal);
  }

  get backlog(): number {
    return this.#writer.backlog;
  }

  start(handler: LinkHandler): void {
    const { socket, inlet, head } = this.upgraded;
    this.#handler = handler;
    const cut = (): void => this.#lose(LINK_LOST);
    if (socket.destroyed || socket.readableEnded) return cut();
    socket.on('end', cut).on('close', cut);
    const read = this.framing.reader((bytes) => this.#handler?.data(bytes), socket);
    inlet.open(head, (chunk) => {
      try {
        if (this.#handler) read(chunk);
      } catch (error) {
        this.#lose(toProblem(error));
      }
    });
  }

  write(bytes: Buffer): void {
    this.#writer.write(bytes);
  }

  setPaused(paused: boolean): void {
    this.upgraded.inlet.setPaused(paused);
  }

  close(): void {
    const { socket } = this.upgraded;
    this.#handler = undefined;
    if (socket.destroyed) return;
    // A peer that has stopped reading would never let the last bytes leave.
    const timer = setTimeout(() => socket.destroy(), CLOSE_GRACE_MS);
    socket.once('close', () => clearTimeout(timer));
    this.#writer.whenFlushed(() => {
      if (socket.writable && this.framing.farewell) socket.write(this.framing.farewell());
      socket.destroySoon();
    });
  }

  #lose(cause: Problem): void {
    const handler = this.#handler;
    this.#handler = undefined;
    this.upgraded.socket.destroy();
    handler?.lost(cause);
  }
}
