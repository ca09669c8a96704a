import type net from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import type { ForwardSpec, ForwardState, ForwardStatus, PortSpec } from '../../shared/forward';
import type { Problem } from '../../shared/problem';
import { RELAY_CONSENT_NEEDED, usesRelay } from '../../shared/relay';
import { toProblem } from '../base/failure';
import type { CertificateProvider } from '../pki/provider';
import type { Cluster } from '../cluster/cluster';
import { EventLog } from './event-log';
import { plainClient, type Client } from './local/client';
import { Connection, type ConnectionOwner } from './local/connection';
import { tcp, type Binder } from './local/listeners';
import { listenFor, type ChosenListening, type PortChooser, type WantedPort } from './local/port-choice';
import { TlsTerminator, type TerminatorOwner } from './local/tls-terminator';
import type { RelayLease, Relays } from './relay/relays';
import { udp } from './relay/udp-listener';
import { Router } from './router';
import type { Timing } from './session/timing';

/** Counters change with every packet, and are reported no more often than this. */
const TRAFFIC_REPORT_MS = 250;
const TRANSPORT_NAMES = { websocket: 'WebSocket', spdy: 'SPDY' };
const ALL_SESSIONS_HELD: Problem = {
  code: 'sessions-held',
  message: 'Every session is held up by a client that does not read. Close those clients.',
};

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
  #relay: RelayLease | undefined;
  #tls: TlsTerminator | undefined;
  #listening: ChosenListening[] = [];
  #binding: Promise<void> | undefined;
  #bindFailure: Problem | undefined;
  #lastError: ForwardState['lastError'];
  #lastMessage = '';
  #flowsGoTo: string | undefined;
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
    if (this.#relay) this.#router?.relayChanged();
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

  mayRetry: ConnectionOwner['mayRetry'] = (...failure) => this.#router?.mayRetry(...failure) ?? false;

  answered: ConnectionOwner['answered'] = (connection, pod) => this.#router?.answered(connection, pod);

  waitReason(): Problem {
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
    this.#holdRelayWhenUseful();
    this.#endStrayFlows();
    if (this.#statusChanged()) this.#publish();
  }

  #start(): void {
    const { tls, target } = this.spec;
    this.#bindFailure = this.#binding = undefined;
    this.#tls = tls && new TlsTerminator(this.certificates, tls, `${target.kind} ${target.name}`, this);
    if (usesRelay(this.spec)) {
      this.#relay = this.owner.relays.lease(this.cluster, this.spec.namespace, () => this.relayChanged());
    }
    this.#router = new Router(this.cluster, this.spec, this.timing, () => this.changed(), this.#relay);
    this.#bindWhenKnown();
  }

  /** Nothing is created for a forward whose target is mistyped, or whose local port is taken. */
  #holdRelayWhenUseful(): void {
    if (this.#bound && this.#router?.destination) this.#relay?.hold();
  }

  /** Nothing tells a UDP flow that its pod has gone. Its sender's next datagram starts one to the current pod. */
  #endStrayFlows(): void {
    const current = this.#router?.destination?.pod.uid;
    if (current === undefined || current === this.#flowsGoTo) return;
    this.#flowsGoTo = current;
    for (const connection of this.#connections) {
      const isFlow = this.spec.ports[connection.portIndex]?.protocol === 'udp';
      if (isFlow && connection.pod && connection.pod.uid !== current) connection.abort();
    }
  }

  get #bound(): boolean {
    return this.#listening.length > 0 || this.spec.addresses.length === 0;
  }

  /** Ports are bound at once, unless a local number is to follow from a port name that the cluster must explain. */
  #bindWhenKnown(): void {
    if (this.#binding || this.spec.addresses.length === 0) return;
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
    this.#holdRelayWhenUseful();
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
    this.#relay?.release();
    this.#router = this.#tls = this.#relay = undefined;
  }

  #status(): ForwardStatus {
    if (this.#bindFailure) return { phase: 'failed', reason: this.#bindFailure };
    if (this.#tls?.problem) return { phase: 'waiting', reason: this.#tls.problem };
    const relay = this.#relay?.status;
    if (relay?.phase === 'waiting' && relay.reason.code === RELAY_CONSENT_NEEDED) return relay;
    const status = this.#router?.status;
    const accepting = this.#bound && this.#tls?.ready !== false;
    return !status || (status.phase === 'active' && !accepting) ? { phase: 'starting' } : status;
  }

  #statusChanged(): boolean {
    const { status, pod, relay, transport, ports } = this.state;
    const router = this.#router;
    const podPortMoved = ports.some(({ podPort }, index) => podPort !== router?.destination?.ports[index]?.onPod);
    if (podPortMoved || transport !== router?.transport) return true;
    return !isDeepStrictEqual({ pod, relay }, this.#place()) || !isDeepStrictEqual(status, this.#status());
  }

  /** Where new connections go. */
  #place(): Pick<ForwardState, 'pod' | 'relay'> {
    const { name, address } = { ...this.#router?.destination?.pod };
    const status = this.#relay?.status;
    const relay = status && { pod: status.phase === 'ready' ? status.pod.name : undefined, to: address };
    // A host is named by its address, and is no pod.
    return { pod: name === address ? undefined : name, relay };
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
    if (status.phase === 'active' && transport) {
      const through = place.relay ? ` through ${place.relay.pod}` : '';
      this.#logOnce('info', `Connected to ${destination?.pod.name}${through} over ${TRANSPORT_NAMES[transport]}.`);
    } else if ('reason' in status) {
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
      podNamespace: destination?.pod.namespace,
      ...place,
      transport,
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
