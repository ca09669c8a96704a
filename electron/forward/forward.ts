import type net from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import type { ForwardSpec, ForwardState, ForwardStatus } from '../../shared/forward';
import type { Problem } from '../../shared/problem';
import { toProblem } from '../base/failure';
import type { Lender } from '../certs/lease';
import type { Cluster } from '../cluster/cluster';
import { EventLog } from './event-log';
import { plainClient, type Client } from './local/client';
import { Connection, type ConnectionOwner } from './local/connection';
import { listen, listenNear, type Listening } from './local/listeners';
import { TlsTerminator, type TerminatorOwner } from './local/tls-terminator';
import { Router } from './router';
import type { Timing } from './timing';

/** Counters change with every packet, and are reported no more often than this. */
const TRAFFIC_REPORT_MS = 250;
const TRANSPORT_NAMES = { websocket: 'WebSocket', spdy: 'SPDY' };
const ALL_SESSIONS_HELD: Problem = {
  code: 'sessions-held',
  message: 'Every session is held up by a client that does not read. Close those clients.',
};

export interface ForwardOwner {
  changed(): void;
  /** The other forward that listens there. */
  holderOf(addresses: string[], port: number): ForwardSpec | undefined;
}

/** One forward, from Start to Stop: its local ports, its connections and the state that is shown. */
export class Forward implements ConnectionOwner, TerminatorOwner {
  state: ForwardState;
  readonly #log = new EventLog();
  readonly #connections = new Set<Connection>();
  #router: Router | undefined;
  #tls: TlsTerminator | undefined;
  #listening: Listening[] = [];
  #binding: Promise<void> | undefined;
  #bindFailure: Problem | undefined;
  #lastError: ForwardState['lastError'];
  #lastNews = '';
  #bytesSent = 0;
  #bytesReceived = 0;
  #report: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(
    id: string,
    private readonly spec: ForwardSpec,
    private readonly cluster: Cluster,
    private readonly certificates: Lender,
    private readonly timing: Timing,
    private readonly owner: ForwardOwner,
  ) {
    const counters = { connections: 0, bytesSent: 0, bytesReceived: 0 };
    this.state = { id, spec, status: { phase: 'starting' }, ports: [], ...counters, events: [] };
    this.#start();
  }

  /** Tries again now: the local port if that failed, and else the cluster. */
  retry(): void {
    if (this.#bindFailure) this.#start();
    else this.cluster.retry();
    this.#publish();
  }

  wake(): void {
    this.#router?.wake();
  }

  /** Resolves once the ports are free. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#report);
    this.#release();
    await this.#binding;
  }

  wait(connection: Connection): void {
    this.#router?.route(connection);
  }

  mayRetry: ConnectionOwner['mayRetry'] = (problem, pod) => this.#router?.mayRetry(problem, pod) ?? false;

  obstacle(): Problem {
    const status = this.#status();
    if ('reason' in status) return status.reason;
    return status.phase === 'active'
      ? ALL_SESSIONS_HELD
      : { code: 'timeout', message: 'The cluster has not answered.' };
  }

  failed(problem: Problem): void {
    this.#lastError = { ...problem, at: Date.now() };
    this.#log.add('error', problem.message);
    this.#reportSoon();
  }

  moved(sent: number, received: number): void {
    this.#bytesSent += sent;
    this.#bytesReceived += received;
    this.#reportSoon();
  }

  closed(connection: Connection): void {
    this.#connections.delete(connection);
    this.#router?.forget(connection);
    this.#reportSoon();
  }

  admit(client: Client, portIndex: number): void {
    this.#connections.add(new Connection(client, portIndex, this, this.timing.connectionWaitMs));
    this.#reportSoon();
  }

  changed(): void {
    this.#bindWhenKnown();
    if (this.#newsChanged()) this.#publish();
  }

  #start(): void {
    const { tls, target } = this.spec;
    this.#bindFailure = this.#binding = undefined;
    this.#tls = tls && new TlsTerminator(this.certificates, tls, `${target.kind} ${target.name}`, this);
    this.#router = new Router(this.cluster, this.spec, this.timing, () => this.changed());
    this.#bindWhenKnown();
  }

  /** Ports are bound at once, unless a local number is to follow from a port name that the cluster must explain. */
  #bindWhenKnown(): void {
    if (this.#binding) return;
    const wanted: { port: number; exact: boolean }[] = [];
    for (const [index, { local, remote }] of this.spec.ports.entries()) {
      const same = typeof remote === 'number' ? remote : this.#router?.destination?.ports[index]?.named;
      const port = typeof local === 'number' ? local : same;
      if (port === undefined) return;
      wanted.push({ port, exact: local !== 'auto' });
    }
    this.#binding = this.#bind(wanted);
  }

  async #bind(wanted: { port: number; exact: boolean }[]): Promise<void> {
    const bound: Listening[] = [];
    try {
      for (const [index, { port, exact }] of wanted.entries()) {
        bound.push(
          await (exact ? listen : listenNear)(this.spec.addresses, port, (socket) => this.#accept(socket, index)),
        );
      }
    } catch (error) {
      this.#bindFailure = this.#explain(toProblem(error), wanted[bound.length]?.port);
    }
    this.#listening = bound;
    if (this.#bindFailure || this.#stopped) this.#release();
    this.#publish();
  }

  /** Two contexts often share a local port, and whoever connects should know which of them answers. */
  #explain(problem: Problem, port = 0): Problem {
    const holder = problem.code === 'port-in-use' && this.owner.holderOf(this.spec.addresses, port);
    if (!holder) return problem;
    const other = `${holder.target.kind} ${holder.target.name} in ${holder.context}`;
    return {
      ...problem,
      message: `Port ${port} is in use by the forward to ${other}. Stop it, or pick another local port.`,
    };
  }

  #accept(socket: net.Socket, portIndex: number): void {
    if (!this.spec.tls) this.admit(plainClient(socket), portIndex);
    else if (this.#tls) this.#tls.accept(socket, portIndex);
    else socket.destroy();
  }

  #release(): void {
    for (const listening of this.#listening.splice(0)) listening.close();
    for (const connection of this.#connections) connection.abort();
    this.#router?.close();
    this.#tls?.close();
    this.#router = this.#tls = undefined;
  }

  #status(): ForwardStatus {
    if (this.#bindFailure) return { phase: 'failed', reason: this.#bindFailure };
    if (this.#tls?.problem) return { phase: 'waiting', reason: this.#tls.problem };
    const status = this.#router?.status;
    const accepting = this.#listening.length > 0 && this.#tls?.ready !== false;
    return !status || (status.phase === 'active' && !accepting) ? { phase: 'starting' } : status;
  }

  #newsChanged(): boolean {
    const { status, pod, transport, ports } = this.state;
    const router = this.#router;
    const podPortMoved = ports.some(({ podPort }, index) => podPort !== router?.destination?.ports[index]?.onPod);
    if (podPortMoved || pod !== router?.destination?.pod.name || transport !== router?.transport) return true;
    return !isDeepStrictEqual(status, this.#status());
  }

  #reportSoon(): void {
    if (!this.#stopped) this.#report ??= setTimeout(() => this.#publish(), TRAFFIC_REPORT_MS);
  }

  #publish(): void {
    clearTimeout(this.#report);
    this.#report = undefined;
    if (this.#stopped) return;
    const status = this.#status();
    const destination = this.#router?.destination;
    const transport = this.#router?.transport;
    if (status.phase === 'active' && transport) {
      this.#tell('info', `Connected to ${destination?.pod.name} over ${TRANSPORT_NAMES[transport]}.`);
    } else if ('reason' in status) {
      this.#tell(['moving', 'no-pod'].includes(status.reason.code) ? 'info' : 'error', status.reason.message);
    }
    this.state = {
      ...this.state,
      status,
      ports: this.#listening.map(({ port, addresses }, index) => ({
        remote: this.spec.ports[index]?.remote ?? port,
        local: port,
        addresses,
        podPort: destination?.ports[index]?.onPod,
      })),
      pod: destination?.pod.name,
      transport,
      connections: this.#connections.size,
      bytesSent: this.#bytesSent,
      bytesReceived: this.#bytesReceived,
      lastError: this.#lastError,
      events: this.#log.events,
    };
    this.owner.changed();
  }

  #tell(level: 'info' | 'error', news: string): void {
    if (news !== this.#lastNews) this.#log.add(level, news);
    this.#lastNews = news;
  }
}
