import type net from 'node:net';
import type { Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { toProblem } from '../../base/failure';
import { readInto } from '../../base/network/read-into';
import { BatchWriter, type Framer } from './batch-writer';

export interface PodAddress {
  namespace: string;
  name: string;
}

export interface LinkHandler {
  /** `bytes` is valid only during the call. A throw ends the link. */
  data(bytes: Buffer): void;
  /** The backlog has shrunk. */
  drain(): void;
  /** The link has ended, other than by `close`. */
  lost(cause: Problem): void;
}

/** How a transport wraps the session's bytes. */
export interface Framing {
  transport: Transport;
  frame?: Framer;
  /** Given where the bytes inside go, returns the reader of what arrives. */
  reader(deliver: (bytes: Buffer) => void, socket: net.Socket): (chunk: Buffer) => void;
  /** The last bytes to send. */
  closeFrame?(): Buffer;
}

export interface UpgradedSocket {
  socket: net.Socket;
  head: Buffer;
  handshakeMs: number;
}

export const LINK_LOST: Problem = { code: 'link-lost', message: 'The connection to the cluster was cut.' };
const CLOSE_GRACE_MS = 500;
const READ_BUFFER_BYTES = 32 * 1024;

/** A byte stream to the container runtime behind one pod. */
export class Link {
  readonly transport: Transport;
  /** How long the upgrade took: a first, generous guess at the round trip. */
  readonly handshakeMs: number;
  readonly #writer: BatchWriter;
  #handler: LinkHandler | undefined;

  constructor(
    private readonly upgraded: UpgradedSocket,
    private readonly framing: Framing,
  ) {
    this.transport = framing.transport;
    this.handshakeMs = upgraded.handshakeMs;
    this.#writer = new BatchWriter(upgraded.socket, () => this.#handler?.drain(), {
      frame: framing.frame,
      manyWriters: true,
    });
  }

  /** Bytes written that the system has not taken yet. */
  get backlog(): number {
    return this.#writer.backlog;
  }

  start(handler: LinkHandler): void {
    const { socket, head } = this.upgraded;
    this.#handler = handler;
    const cut = (): void => this.#lose(LINK_LOST);
    if (socket.destroyed || socket.readableEnded) return cut();
    socket.on('end', cut).on('close', cut);
    const read = this.framing.reader((bytes) => this.#handler?.data(bytes), socket);
    socket.unshift(head);
    readInto(socket, Buffer.allocUnsafeSlow(READ_BUFFER_BYTES), (chunk) => {
      try {
        if (this.#handler) read(chunk);
      } catch (error) {
        this.#lose(toProblem(error));
      }
    });
  }

  /** What is written in one turn of the event loop leaves together. */
  write(bytes: Buffer): void {
    this.#writer.write(bytes);
  }

  setPaused(paused: boolean): void {
    if (paused) this.upgraded.socket.pause();
    else this.upgraded.socket.resume();
  }

  close(): void {
    const { socket } = this.upgraded;
    this.#handler = undefined;
    if (socket.destroyed) return;
    // A peer that has stopped reading would never let the last bytes leave.
    const timer = setTimeout(() => socket.destroy(), CLOSE_GRACE_MS);
    socket.once('close', () => clearTimeout(timer));
    this.#writer.whenFlushed(() => {
      if (socket.writable && this.framing.closeFrame) socket.write(this.framing.closeFrame());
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
