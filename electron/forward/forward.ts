import type net from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import type { ForwardSpec, ForwardState, ForwardStatus, PortSpec } from '../../shared/forward';
import type { Problem } from '../../shared/problem';
import { usesRelay } from '../../shared/relay';
import { toProblem } from '../base/failure';
import type { CertificateProvider } from '../pki/provider';
import type { Cluster } from '../cluster/cluster';
import { DIRECT, type Route } from './dial/route';
import { Router } from './dial/router';
import { EventLog } from './event-log';
import { plainClient, type Client } from './local/client';
import { Connection, type ConnectionOwner } from './local/connection';
import { tcp, type Binder } from './local/listeners';
import { listenFor, type ChosenListening, type PortChooser, type WantedPort } from './local/port-choice';
import { TlsTerminator, type TerminatorOwner } from './local/tls-terminator';
import { relayedRoute } from './relay/relayed-route';
import type { Relays } from './relay/relays';
import { udp } from './relay/udp-listener';
import { UNANSWERED_CLOSE } from './session/explain-end';
import type { Timing } from './session/timing';
import { REFRESHING } from './target/routing';

/** Counters change with every packet, and are reported no more often than this. */
const TRAFFIC_REPORT_MS = 250;
const TRANSPORT_NAMES = { websocket: 'WebSocket', spdy: 'SPDY' };

export interface ForwardOwner {
  changed(): void;
  relays: Relays;
  ports: PortChooser;
  /** The other forward that listens there. */
  holderOf(addresses: string[], port: number, protocol: PortSpec['protocol']): ForwardSpec | undefined;
}

/** One forward, from Start to Stop: its local ports, its connections and the state that is shown. */
export class Forward implements ConnectionOwner, TerminatorOwner {
  state: ForwardState;
  readonly #log = new EventLog();
  readonly #connections = new Set<Connection>();
  #router: Router | undefined;
  #route: Route = DIRECT;
  #tls: TlsTerminator | undefined;
  #listening: ChosenListening[] = [];
  #binding: Promise<void> | undefined;
  #bindFailure: Problem | undefined;
  #lastError: ForwardState['lastError'];
  #lastMessage = '';
  #toldOfUnansweredClose = false;
  #bytesSent = 0;
  #bytesReceived = 0;
  #report: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(
    id: string,
    private readonly spec: ForwardSpec,
    private readonly cluster: Cluster,
    private readonly certificates: CertificateProvider,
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

  relayChanged(): void {
    this.#router?.changed();
  }

  /** Resolves once the ports are free. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#report);
    this.#release();
    await this.#binding;
  }

  failed(problem: Problem): void {
    if (problem.code === UNANSWERED_CLOSE) {
      if (!this.#toldOfUnansweredClose) this.#log.add('info', problem.message);
      this.#toldOfUnansweredClose = true;
      return this.#reportSoon();
    }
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
    this.#reportSoon();
  }

  admit(client: Client, portIndex: number): void {
    const router = this.#router;
    if (!router) return client.reset();
    this.#connections.add(new Connection(client, (...opening) => router.dial(portIndex, ...opening), this));
    this.#reportSoon();
  }

  changed(): void {
    this.#bindWhenKnown();
    this.#prepareRouteWhenUseful();
    if (this.#statusChanged()) this.#publish();
  }

  #start(): void {
    const { tls, target } = this.spec;
    this.#bindFailure = this.#binding = undefined;
    this.#tls = tls && new TlsTerminator(this.certificates, tls, `${target.kind} ${target.name}`, this);
    const { cluster, spec, owner } = this;
    this.#route = usesRelay(spec)
      ? relayedRoute(owner.relays.lease(cluster, spec.namespace, () => this.relayChanged()))
      : DIRECT;
    this.#router = new Router(cluster, spec, this.#route, this.timing, () => this.changed());
    this.#bindWhenKnown();
  }

  /** Nothing is created for a forward whose target is mistyped, or whose local port is taken. */
  #prepareRouteWhenUseful(): void {
    if (this.#bound && this.#router?.destination) this.#route.prepare();
  }

  get #bound(): boolean {
    return this.#listening.length > 0;
  }

  /** Ports are bound at once, unless a local number is to follow from a port name that the cluster must explain. */
  #bindWhenKnown(): void {
    if (this.#binding) return;
    const wanted: WantedPort[] = [];
    for (const [index, { local, remote }] of this.spec.ports.entries()) {
      const same = typeof remote === 'number' ? remote : this.#router?.destination?.ports[index]?.named;
      const port = typeof local === 'number' ? local : same;
      if (port === undefined) return;
      wanted.push({ port, exact: local !== 'auto' });
    }
    this.#binding = this.#bind(wanted);
  }

  async #bind(wanted: WantedPort[]): Promise<void> {
    const bound: ChosenListening[] = [];
    try {
      const { context, namespace, target, addresses } = this.spec;
      for (const [index, port] of wanted.entries()) {
        const { remote, protocol } = { ...this.spec.ports[index] };
        const use = { context, namespace, target: { kind: target.kind, name: target.name }, remote, protocol };
        bound.push(await listenFor(this.owner.ports, use, port, addresses, this.#binder(index)));
      }
    } catch (error) {
      this.#bindFailure = this.#explain(toProblem(error), wanted[bound.length]?.port, this.spec.ports[bound.length]);
    }
    this.#listening = bound;
    if (this.#bindFailure || this.#stopped) this.#release();
    this.#prepareRouteWhenUseful();
    this.#publish();
  }

  #binder(portIndex: number): Binder {
    return this.spec.ports[portIndex]?.protocol === 'udp'
      ? udp((client) => this.admit(client, portIndex))
      : tcp((socket) => this.#accept(socket, portIndex));
  }

  /** Two contexts often share a local port, and whoever connects should know which of them answers. */
  #explain(problem: Problem, port = 0, spec?: PortSpec): Problem {
    const holder = problem.code === 'port-in-use' && this.owner.holderOf(this.spec.addresses, port, spec?.protocol);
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
    this.#route = DIRECT;
  }

  #status(): ForwardStatus {
    if (this.#bindFailure) return { phase: 'failed', reason: this.#bindFailure };
    if (this.#tls?.problem) return { phase: 'waiting', reason: this.#tls.problem };
    const status = this.#router?.status;
    const accepting = this.#bound && this.#tls?.ready !== false;
    return !status || (status.phase === 'active' && !accepting) ? { phase: 'starting' } : status;
  }

  #statusChanged(): boolean {
    const { status, pod, relay, transport, ports, warning } = this.state;
    const router = this.#router;
    const podPortMoved = ports.some(({ podPort }, index) => podPort !== router?.destination?.ports[index]?.onPod);
    if (podPortMoved || transport !== router?.transport || warning !== router?.warning) return true;
    return !isDeepStrictEqual({ pod, relay }, this.#place()) || !isDeepStrictEqual(status, this.#status());
  }

  /** Where new connections go. */
  #place(): Pick<ForwardState, 'pod' | 'relay'> {
    const backend = this.#router?.destination?.backend;
    return { pod: backend?.kind === 'pod' ? backend.name : undefined, relay: this.#route.describe(backend) };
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
    const place = this.#place();
    const warning = this.#router?.warning;
    if (warning && warning !== this.state.warning) this.#log.add('error', warning);
    if (status.phase === 'active' && transport) {
      const through = place.relay ? ` through ${place.relay.pod}` : '';
      this.#logOnce('info', `Connected to ${destination?.backend.name}${through} over ${TRANSPORT_NAMES[transport]}.`);
    } else if ('reason' in status && status.reason.code !== REFRESHING) {
      this.#logOnce(['moving', 'no-pod'].includes(status.reason.code) ? 'info' : 'error', status.reason.message);
    }
    this.state = {
      ...this.state,
      status,
      ports: this.#listening.map(({ port, addresses, warning }, index) => ({
        remote: this.spec.ports[index]?.remote ?? port,
        local: port,
        addresses,
        podPort: destination?.ports[index]?.onPod,
        ...(warning && { warning }),
      })),
      podNamespace: destination?.backend.kind === 'pod' ? destination.backend.namespace : undefined,
      ...place,
      transport,
      warning,
      connections: this.#connections.size,
      bytesSent: this.#bytesSent,
      bytesReceived: this.#bytesReceived,
      lastError: this.#lastError,
      events: this.#log.events,
    };
    this.owner.changed();
  }

  #logOnce(level: 'info' | 'error', message: string): void {
    if (message !== this.#lastMessage) this.#log.add(level, message);
    this.#lastMessage = message;
  }
}
