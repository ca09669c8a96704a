import type net from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../../../shared/problem';
import type { ProxyName, ProxySpec, ProxyState, ProxyStatus } from '../../../shared/proxy';
import { toProblem } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import { tcp } from '../local/listeners';
import { listenFor, type ChosenListening, type PortChooser } from '../local/port-choice';
import type { Backend } from './backend';
import { Directory } from './directory';
import type { Limits } from './limits';
import { OnDemand } from './on-demand';
import { ProxyServer } from './server';

const USUAL_PORT = 7080;
const REPORT_MS = 100;

/** One context's proxy: its port, its names, its forwards and the state that is shown. It keeps to the cluster that it began with. */
export class NamespaceProxy implements Backend {
  state: ProxyState;
  readonly directory: Directory;
  readonly forwards: OnDemand;
  readonly #server: ProxyServer;
  #listening: ChosenListening | undefined;
  #binding: Promise<void>;
  #bindFailure: Problem | undefined;
  #report: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(
    private spec: ProxySpec,
    cluster: Cluster,
    readonly limits: Limits,
    private readonly ports: PortChooser,
    private readonly onChange: () => void,
  ) {
    this.state = { id: spec.context, spec, status: { phase: 'starting' }, names: [] };
    this.forwards = new OnDemand(cluster, limits);
    this.directory = new Directory(cluster);
    for (const source of [this.forwards, this.directory]) source.onChange(() => this.#reportSoon());
    this.#server = new ProxyServer(this);
    this.#applyNamespaces();
    this.#binding = this.#bind();
  }

  /** Changes the namespaces. The port stays, unless it could not be bound. */
  reopen(spec: ProxySpec): void {
    this.spec = this.#bindFailure ? spec : { ...this.spec, namespaces: spec.namespaces };
    this.#applyNamespaces();
    if (this.#bindFailure) this.#binding = this.#bind();
    this.#publish();
  }

  /** Resolves once the port is free. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#report);
    this.#listening?.close();
    this.#server.close();
    this.forwards.close();
    this.directory.close();
    await this.#binding;
  }

  #applyNamespaces(): void {
    this.forwards.setNamespaces(this.spec.namespaces);
    this.directory.setNamespaces(this.spec.namespaces);
  }

  async #bind(): Promise<void> {
    const { context, port } = this.spec;
    const accept = (socket: net.Socket): void => (this.#stopped ? void socket.destroy() : this.#server.accept(socket));
    this.#bindFailure = undefined;
    try {
      const wanted = { port: port ?? USUAL_PORT, exact: port !== undefined };
      this.#listening = await listenFor(this.ports, { context }, wanted, ['localhost'], tcp(accept));
      if (this.#stopped) this.#listening.close();
    } catch (error) {
      this.#bindFailure = toProblem(error);
    }
    this.#reportSoon();
  }

  /** It is starting until the first names have come, so that an empty list means an empty namespace. */
  #status(): ProxyStatus {
    if (this.#bindFailure) return { phase: 'failed', problem: this.#bindFailure };
    const { settled, problem } = this.directory;
    if (!this.#listening || (!settled && this.state.status.phase !== 'listening')) return { phase: 'starting' };
    const { port, warning } = this.#listening;
    return { phase: 'listening', port, ...(problem && { problem }), ...(warning && { warning }) };
  }

  #names(): ProxyName[] {
    const before = new Map(this.state.names.map((name) => [name.id, name]));
    return this.forwards
      .describe(this.directory.entries)
      .map((name) => {
        const known = before.get(name.id);
        return known && isDeepStrictEqual(known, name) ? known : name;
      })
      .toSorted((a, b) => (a.id < b.id ? -1 : 1));
  }

  #reportSoon(): void {
    if (!this.#stopped) this.#report ??= setTimeout(() => this.#publish(), REPORT_MS);
  }

  #publish(): void {
    clearTimeout(this.#report);
    this.#report = undefined;
    const state = { id: this.state.id, spec: this.spec, status: this.#status(), names: this.#names() };
    if (isDeepStrictEqual(state, this.state)) return;
    this.state = state;
    this.onChange();
  }
}
