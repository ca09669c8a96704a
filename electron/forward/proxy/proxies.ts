import { isDnsLabel } from '../../../shared/forward-syntax';
import type { ProxySpec, ProxyState } from '../../../shared/proxy';
import { Emitter } from '../../base/emitter';
import { Failure } from '../../base/failure';
import type { Clusters } from '../../cluster/clusters';
import { SAME_OR_ANY, type PortChooser } from '../local/port-choice';
import { LIMITS, type Limits } from './limits';
import { NamespaceProxy } from './proxy';

export interface ProxiesOptions {
  limits?: Partial<Limits>;
  ports?: PortChooser;
}

export function checkNamespaces(namespaces: string[]): void {
  if (namespaces.length === 0) throw new Failure('invalid-argument', 'A proxy needs a namespace. Name at least one.');
  const wrong = namespaces.find((namespace) => !isDnsLabel(namespace));
  if (wrong === undefined) return;
  throw new Failure(
    'invalid-argument',
    `"${wrong}" is not a namespace name. Names hold lower-case letters, digits and "-".`,
  );
}

/** Every running proxy, of which a context has at most one. */
export class Proxies {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #proxies = new Map<string, NamespaceProxy>();
  readonly #limits: Limits;
  readonly #ports: PortChooser;

  constructor(
    private readonly clusters: Clusters,
    { limits, ports = SAME_OR_ANY }: ProxiesOptions = {},
  ) {
    this.#ports = ports;
    this.#limits = { ...LIMITS, ...limits };
  }

  /** Starts the context's proxy, or changes its namespaces. Whatever goes wrong later shows in its state. */
  open(given: ProxySpec): void {
    checkNamespaces(given.namespaces);
    const spec = { ...given, namespaces: [...new Set(given.namespaces)] };
    const running = this.#proxies.get(spec.context);
    if (running) return running.reopen(spec);
    const cluster = this.clusters.get(spec.context);
    const changed = (): void => this.#changed.emit();
    this.#proxies.set(spec.context, new NamespaceProxy(spec, cluster, this.#limits, this.#ports, changed));
    changed();
  }

  /** Resolves once the port is free. */
  async stop(context: string): Promise<void> {
    const proxy = this.#proxies.get(context);
    if (!proxy) return;
    this.#proxies.delete(context);
    await proxy.stop();
    this.#changed.emit();
  }

  /** In the order opened. A state that has not changed is the same object as before. */
  states(): ProxyState[] {
    return [...this.#proxies.values()].map(({ state }) => state);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#proxies.keys()].map((context) => this.stop(context)));
  }
}
