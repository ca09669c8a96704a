import { Failure } from '../../base/failure';
import type { TargetSocket } from '../dial/socket';
import { ResponseReader } from '../http/response-reader';
import { finish } from './sockets';
import type { Backend } from './backend';
import type { Destination } from './directory';
import { Inbox } from './inbox';
import { targetKey } from './on-demand';

export interface PodConnection {
  key: string;
  inbox: Inbox<TargetSocket>;
  reader: ResponseReader;
  /** Whether it has done its work for now, so that its loss is no failure. */
  idle: boolean;
}

interface Kept {
  connection: PodConnection;
  since: number;
  expiry: NodeJS.Timeout;
}

const LINGER_MS = 5000;

const keyOf = ({ entry, port }: Destination): string => `${targetKey(entry)}:${port}`;

/**
 * One client's connections to pods. They are never lent to another client, so no reply can reach the wrong one, and a
 * sign-in that is tied to a connection stays its own.
 */
export class PodConnections {
  /** The least recently used comes first. */
  readonly #kept = new Map<string, Kept>();
  #inUse: PodConnection | undefined;
  #closed = false;

  constructor(private readonly backend: Backend) {}

  async open(destination: Destination): Promise<PodConnection> {
    let connection: PodConnection | undefined = undefined;
    const stream = await this.backend.forwards.connect(destination, () => connection?.idle === true);
    if (this.#closed) {
      stream.destroy();
      throw new Failure('cancelled', 'The client has left.');
    }
    const key = keyOf(destination);
    const reader = new ResponseReader(this.backend.limits.headerBytes);
    connection = { key, inbox: new Inbox(stream), reader, idle: false };
    stream.once('end', () => this.#kept.get(key)?.connection === connection && this.#drop(key));
    return (this.#inUse = connection);
  }

  /** A kept connection that has said nothing since its last reply, and that leads where a new one would. */
  reuse(destination: Destination, maxIdleMs: number): PodConnection | undefined {
    const key = keyOf(destination);
    const kept = this.#kept.get(key);
    if (!kept) return undefined;
    const { inbox } = kept.connection;
    if (inbox.ended || !inbox.empty || !inbox.stream.current || performance.now() - kept.since > maxIdleMs) {
      this.#drop(key);
      return undefined;
    }
    clearTimeout(kept.expiry);
    this.#kept.delete(key);
    kept.connection.idle = false;
    return (this.#inUse = kept.connection);
  }

  keep(connection: PodConnection): void {
    const { keptPerClient, keptMs } = this.backend.limits;
    const { key } = connection;
    this.#inUse = undefined;
    connection.idle = true;
    if (this.#closed || connection.inbox.ended) return void connection.inbox.stream.destroy();
    this.#drop(key);
    this.#kept.set(key, { connection, since: performance.now(), expiry: setTimeout(() => this.#drop(key), keptMs) });
    const [oldest = key] = this.#kept.keys();
    if (this.#kept.size > keptPerClient) this.#drop(oldest);
  }

  /** Closes it behind what has been written, since an app may answer before it has read all of an upload. */
  retire(connection: PodConnection): void {
    this.#inUse = undefined;
    connection.idle = true;
    finish(connection.inbox, LINGER_MS);
  }

  /** Leaves it to the caller to close the connection that is in use. */
  release(): void {
    this.#inUse = undefined;
  }

  close(): void {
    this.#closed = true;
    this.#inUse?.inbox.stream.destroy();
    for (const key of this.#kept.keys()) this.#drop(key);
  }

  #drop(key: string): void {
    const kept = this.#kept.get(key);
    this.#kept.delete(key);
    clearTimeout(kept?.expiry);
    kept?.connection.inbox.stream.destroy();
  }
}
