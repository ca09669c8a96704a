import net from 'node:net';
import { listenOnLoopback, LOOPBACK } from '../../demo/network/listener';

export interface RelayOptions {
  /** Added to each round trip: half of it each way. */
  delayMs?: number;
  /** For each direction of each connection. */
  bytesPerSecond?: number;
}

export interface Relay {
  readonly port: number;
  /** How many are open now. */
  readonly connections: number;
  /** All that the target has sent, TLS included. */
  readonly bytesDown: number;
  /** Resets every open connection. */
  cut(): void;
  /**
   * Holds all bytes and closes, as a link that has gone silent. With `open`, later connections get through. With
   * `replies`, so does all that goes to the target.
   */
  freeze(which?: 'all' | 'open' | 'replies'): void;
  /** Resets every connection, the later ones too, until `thaw`. */
  refuse(): void;
  thaw(): void;
  close(): Promise<void>;
}

/** Enough in flight that a delay alone hardly limits a transfer. */
const WINDOW_BYTES = 16 * 1024 * 1024;
const SLICES_PER_SECOND = 50;

/** One direction of a connection. A parcel without bytes stands for the end. */
class Pipe {
  readonly #queue: { dueAt: number; bytes?: Buffer }[] = [];
  #queuedBytes = 0;
  #freeAt = 0;
  #timer: NodeJS.Timeout | undefined;
  #frozen = false;

  constructor(
    private readonly from: net.Socket,
    private readonly to: net.Socket,
    private readonly options: RelayOptions,
  ) {
    from.on('data', (bytes: Buffer) => this.#take(bytes)).on('error', () => {});
    from.on('end', () => this.#send()).on('close', () => this.#send());
    to.on('drain', () => this.#deliver()).on('close', () => clearTimeout(this.#timer));
  }

  setFrozen(frozen: boolean): void {
    this.#frozen = frozen;
    this.#deliver();
  }

  #take(bytes: Buffer): void {
    const slice = Math.ceil((this.options.bytesPerSecond ?? Infinity) / SLICES_PER_SECOND);
    for (let offset = 0; offset < bytes.length; offset += slice) this.#send(bytes.subarray(offset, offset + slice));
  }

  #send(bytes?: Buffer): void {
    const { delayMs = 0, bytesPerSecond = Infinity } = this.options;
    const length = bytes?.length ?? 0;
    this.#freeAt = Math.max(this.#freeAt, performance.now()) + (1000 * length) / bytesPerSecond;
    this.#queue.push({ dueAt: this.#freeAt + delayMs / 2, bytes });
    this.#queuedBytes += length;
    this.#deliver();
  }

  #deliver(): void {
    const { from, to } = this;
    if (to.destroyed) return;
    for (let next = this.#queue[0]; next && !this.#frozen && !this.#timer; next = this.#queue[0]) {
      const wait = next.dueAt - performance.now();
      if (wait > 0) {
        this.#timer = setTimeout(() => {
          this.#timer = undefined;
          this.#deliver();
        }, wait);
        break;
      }
      this.#queue.shift();
      this.#queuedBytes -= next.bytes?.length ?? 0;
      if (next.bytes) to.write(next.bytes);
      else if (from.destroyed) to.destroySoon();
      else to.end();
    }
    const window = Math.min(WINDOW_BYTES, this.options.bytesPerSecond ?? Infinity);
    if (this.#frozen || to.writableNeedDrain || this.#queuedBytes > window) from.pause();
    else from.resume();
  }
}

/** A TCP relay on loopback that stands for the network between a client and `targetPort`. */
export async function startRelay(targetPort: number, options: RelayOptions = {}): Promise<Relay> {
  const links = new Set<{ sockets: net.Socket[]; pipes: Pipe[] }>();
  let freezesNew = false;
  let refuses = false;
  let bytesDown = 0;
  const socketOptions = { allowHalfOpen: true, noDelay: true };
  const server = net.createServer(socketOptions, (near) => {
    if (refuses) return void near.resetAndDestroy();
    const far = net.connect({ host: LOOPBACK, port: targetPort, ...socketOptions });
    const link = { sockets: [near, far], pipes: [new Pipe(near, far, options), new Pipe(far, near, options)] };
    links.add(link);
    far.on('data', (bytes: Buffer) => (bytesDown += bytes.length));
    for (const socket of link.sockets) socket.on('close', () => near.destroyed && far.destroyed && links.delete(link));
    for (const pipe of link.pipes) pipe.setFrozen(freezesNew);
  });
  const listener = await listenOnLoopback(server);

  function setFrozen(frozen: boolean): void {
    for (const { pipes } of links) for (const pipe of pipes) pipe.setFrozen(frozen);
  }

  function cut(): void {
    for (const socket of [...links].flatMap(({ sockets }) => sockets)) {
      // Only a socket that is connected, and not shutting down, can be reset.
      if (socket.destroyed || socket.connecting || socket.writableEnded) socket.destroy();
      else socket.resetAndDestroy();
    }
  }

  return {
    port: listener.port,
    get connections() {
      return links.size;
    },
    get bytesDown() {
      return bytesDown;
    },
    cut,
    freeze(which = 'all') {
      freezesNew = which === 'all';
      if (which === 'replies') for (const { pipes } of links) pipes[1]?.setFrozen(true);
      else setFrozen(true);
    },
    refuse() {
      refuses = true;
      cut();
    },
    thaw() {
      freezesNew = refuses = false;
      setFrozen(false);
    },
    close() {
      cut();
      return listener.close();
    },
  };
}
