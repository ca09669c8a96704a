import { groupBy } from '../../../shared/group-by';
import type { DeclaredPort } from '../../../shared/cluster';
import type { Target } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { NAMES_UNLISTED, type ProxyName } from '../../../shared/proxy';
import { defaultPort } from '../../../shared/proxy-url';
import { Emitter } from '../../base/emitter';
import { Failure } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import type { PodFacts } from '../../cluster/objects/pod-facts';
import { labelMatcher } from '../../cluster/objects/selector';
import type { View } from '../../cluster/watch/view';
import { openView } from '../../cluster/watch/watch-store';
import { TIMING } from '../session/timing';
import { nodePort } from '../target/ports';
import {
  canonicalHost,
  isLocalName,
  parseBareName,
  parseLocalName,
  parseName,
  type Authority,
  type Name,
} from './names';
import { waitFor } from './wait-for';

/** A service or a pod that the proxy leads to. */
export interface Entry extends Pick<ProxyName, 'id' | 'namespace' | 'ports'> {
  target: Target;
  /** An ExternalName or a service with no selector, which may lead to another namespace. */
  alias?: boolean;
  /** A forward to such a pod lands on the node, so only the pod's declared ports are its own. */
  hostNetwork?: boolean;
  /** Taken on trust, where services may not be listed. Its forward finds out whether it exists. */
  unlisted?: boolean;
}

export interface Destination {
  entry: Entry;
  port: number;
  /** Whether it was named without its namespace. */
  bare: boolean;
}

interface Index {
  byId: Map<string, Entry>;
  /** Pods on the host's network share an IP. */
  byIp: Map<string, Entry[]>;
}

interface Views {
  services: View;
  pods: View;
}

const tcpPorts = (ports: DeclaredPort[]): Entry['ports'] =>
  ports.filter(({ protocol }) => protocol === 'TCP').map(({ port, name }) => (name ? { port, name } : { port }));

const podEntry = (id: string, namespace: string, { name, hostNetwork }: PodFacts, ports: DeclaredPort[]): Entry => ({
  id,
  namespace,
  ports: tcpPorts(ports),
  target: { kind: 'pod', name },
  hostNetwork,
});

const owns = ({ hostNetwork, ports }: Entry, wanted: number): boolean =>
  !hostNetwork || ports.some(({ port }) => port === wanted);

const isRefused = ({ synced, lastError }: View): boolean => !synced && lastError?.problem.code === 'forbidden';

function addNamespace({ byId, byIp }: Index, namespace: string, views: Views): void {
  const addIps = (ips: string[] | undefined, entry: Entry): void => {
    for (const ip of (ips ?? []).map(canonicalHost)) byIp.set(ip, [...(byIp.get(ip) ?? []), entry]);
  };
  const pods = [...views.pods.items.values()]
    .flatMap(({ pod, labels = {} }) => (pod ? { pod, labels } : []))
    // A pod that is staying comes last, and so wins a name or an IP that two have.
    .toSorted((a, b) => Number(b.pod.terminating) - Number(a.pod.terminating));
  const bySubdomain = groupBy(pods, ({ pod }) => pod.subdomain);
  const named = new Map<PodFacts, Entry>();
  for (const service of views.services.items.values()) {
    const { name, selector, servicePorts = [] } = service;
    const id = `${name}.${namespace}`;
    const alias = Boolean(service.externalName) || !selector;
    const selects = service.headless && selector ? labelMatcher(selector) : undefined;
    // A headless service is only a name for its pods, so one that declares no ports shows theirs.
    const sample = selects && servicePorts.length === 0 ? pods.findLast(({ labels }) => selects(labels)) : undefined;
    const ports = tcpPorts(sample?.pod.ports ?? servicePorts);
    const entry: Entry = { id, namespace, ports, target: { kind: 'service', name }, alias };
    byId.set(id, entry);
    addIps(service.clusterIPs, entry);
    for (const { pod, labels } of bySubdomain.get(name) ?? []) {
      if (!pod.hostname || !selects?.(labels)) continue;
      const more = servicePorts.filter(({ port }) => !pod.ports.some((own) => own.port === port));
      const member = podEntry(`${pod.hostname}.${id}`, namespace, pod, [...pod.ports, ...more]);
      byId.set(member.id, member);
      named.set(pod, member);
    }
  }
  // A pod that has finished still shows its IP, which another may have by now.
  for (const { pod } of pods.filter((each) => each.pod.running)) {
    addIps(pod.ips, named.get(pod) ?? podEntry(`pod/${pod.name}.${namespace}`, namespace, pod, pod.ports));
  }
}

/** The names and IP addresses of the opened namespaces, kept live. What is not here cannot be reached. */
export class Directory {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #views = new Map<string, Views>();
  #cached: Index | undefined;

  constructor(readonly cluster: Cluster) {}

  get namespaces(): string[] {
    return [...this.#views.keys()];
  }

  /** Whether every list has come, or failed. */
  get settled(): boolean {
    return this.#allViews().every(({ synced, lastError }) => synced || lastError);
  }

  get problem(): Problem | undefined {
    const unlisted = [...this.#views].filter(([, { services }]) => isRefused(services));
    const failing = this.#allViews().find(
      (view) => view.lastError && !unlisted.some(([, { services }]) => services === view),
    );
    if (failing || unlisted.length === 0) return failing?.lastError?.problem;
    const where = unlisted.map(([namespace]) => namespace).join(', ');
    const message = `You have no permission to list services in ${where}, so their names are not shown. SERVICE.NAMESPACE still reaches those that you may get. For the rest, ask for "list" on services.`;
    return { code: NAMES_UNLISTED, message };
  }

  get entries(): Entry[] {
    return [...this.#index.byId.values()];
  }

  /** All but the nodes' own. */
  get ips(): string[] {
    return [...this.#index.byIp].flatMap(([ip, entries]) => (entries.some((each) => each.hostNetwork) ? [] : ip));
  }

  setNamespaces(namespaces: string[]): void {
    for (const [namespace, { services, pods }] of this.#views) {
      if (namespaces.includes(namespace)) continue;
      services.close();
      pods.close();
      this.#views.delete(namespace);
    }
    for (const namespace of namespaces) {
      if (this.#views.has(namespace)) continue;
      const open = (kind: 'service' | 'pod'): View =>
        openView(this.cluster, { query: { kind, namespace }, pollMs: TIMING.pollMs, onChange: () => this.#update() });
      this.#views.set(namespace, { services: open('service'), pods: open('pod') });
    }
    this.#update();
  }

  /** Waits for the first lists. `locate` says so if they have not come. */
  async load(waitMs: number): Promise<void> {
    if (this.problem) this.cluster.signInOnDemand();
    await waitFor(this.onChange, () => this.settled, waitMs);
  }

  /** Where a host and port lead, or why they lead nowhere. */
  locate({ host, port = 80 }: Authority): Destination | Failure {
    const local = parseLocalName(host);
    const text = isLocalName(host) ? (local?.name ?? '') : host;
    const name = parseName(text);
    const bare = !name || (name.kind === 'service' && !this.#views.has(name.namespace));
    const entry = bare ? this.#findBare(text) : (this.#find(name, port) ?? this.#unlisted(name));
    if (entry instanceof Failure) return entry;
    if (!entry) return this.#whyNot(host, name);
    const wanted = local ? (local.port ?? defaultPort(entry.ports)) : port;
    return owns(entry, wanted) ? { entry, port: wanted, bare } : nodePort(wanted, host);
  }

  /** The same, for a name that is known to be the cluster's. Any other could be a public site's, or an intranet's. */
  listed(authority: Authority): Destination | undefined {
    const found = this.locate(authority);
    return found instanceof Failure || found.entry.unlisted || (found.bare && !isLocalName(authority.host))
      ? undefined
      : found;
  }

  close(): void {
    this.setNamespaces([]);
  }

  get #index(): Index {
    if (this.#cached) return this.#cached;
    const index: Index = { byId: new Map(), byIp: new Map() };
    for (const [namespace, views] of this.#views) addNamespace(index, namespace, views);
    return (this.#cached = index);
  }

  #find(name: Name, port: number): Entry | undefined {
    if (name.kind === 'service') {
      return this.#index.byId.get([name.hostname, name.service, name.namespace].filter(Boolean).join('.'));
    }
    const entries = this.#index.byIp.get(name.ip);
    return entries?.findLast((entry) => owns(entry, port)) ?? entries?.[0];
  }

  /** A namespace whose names are not known could have the same one. */
  #findBare(text: string): Entry | Failure | undefined {
    const names = this.namespaces.flatMap((namespace) => parseBareName(text, namespace) ?? []);
    const found = names.flatMap((name) => this.#find(name, 0) ?? this.#unlisted(name) ?? []);
    const unread = names.find((name) => !name.hostname && !this.#unlisted(name) && this.#unread(name));
    if (unread) return this.#whyNot(text, unread);
    if (found.length <= 1) return found[0];
    const message = `${text} could be ${found.map(({ id }) => id).join(' or ')}. Add the namespace.`;
    return new Failure('ambiguous-name', message);
  }

  #unread(name: Name | undefined): View | undefined {
    const views = name?.kind === 'service' ? this.#views.get(name.namespace) : undefined;
    const sources =
      name?.kind === 'ip' ? this.#allViews() : [views?.services, name?.hostname ? views?.pods : undefined];
    return sources.find((view) => view && !view.synced);
  }

  #unlisted(name: Name): Entry | undefined {
    if (name.kind !== 'service' || name.hostname) return undefined;
    const { namespace, service } = name;
    const views = this.#views.get(namespace);
    if (!views || !isRefused(views.services)) return undefined;
    const target: Target = { kind: 'service', name: service };
    return { id: `${service}.${namespace}`, namespace, ports: [], target, alias: true, unlisted: true };
  }

  #whyNot(host: string, name: Name | undefined): Failure {
    const unread = this.#unread(name);
    if (unread?.lastError) return Failure.from(unread.lastError.problem);
    if (unread) return new Failure('timeout', 'The cluster has not listed its names yet. Try again.');
    if (name?.kind === 'service' && this.#views.has(name.namespace)) {
      const what = name.hostname
        ? `pod ${name.hostname} of a headless service ${name.service}`
        : `service ${name.service}`;
      return new Failure('not-found', `There is no ${what} in namespace ${name.namespace}. Check the name.`);
    }
    const message = `${host} is not in an opened namespace (${this.namespaces.join(', ')}). Use SERVICE.NAMESPACE, open its namespace, or connect without this proxy.`;
    return new Failure('not-allowed', message);
  }

  #allViews(): View[] {
    return [...this.#views.values()].flatMap(({ services, pods }) => [services, pods]);
  }

  #update(): void {
    this.#cached = undefined;
    this.#changed.emit();
  }
}
