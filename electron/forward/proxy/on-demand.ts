import type { Problem } from '../../../shared/problem';
import type { ProxyName } from '../../../shared/proxy';
import { Emitter } from '../../base/emitter';
import { Failure, toProblem } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import { Dialer, type DialTarget } from '../dial/dialer';
import type { TargetSocket } from '../dial/socket';
import { UNANSWERED_CLOSE } from '../session/explain-end';
import type { Destination, Entry } from './directory';
import type { Limits } from './limits';

const CLOSED: Problem = { code: 'not-allowed', message: 'The namespace was closed. Open it again.' };

export const targetKey = ({ namespace, target }: Pick<DialTarget, 'namespace' | 'target'>): string =>
  `${namespace}/${target.kind}/${target.name}`;

/** Dials the names of the opened namespaces, and keeps what the window shows of each. */
export class OnDemand {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #dialer: Dialer;
  /** By the name's id, oldest first. */
  readonly #errors = new Map<string, Problem>();
  /** The keys of the services that may lead to another namespace. */
  readonly #aliases = new Set<string>();
  #namespaces: string[] = [];

  constructor(
    cluster: Cluster,
    private readonly limits: Limits,
  ) {
    const { waitMs, idleMs, forwards } = limits;
    this.#dialer = new Dialer(cluster, { timing: { connectionWaitMs: waitMs }, idleMs, maxIdle: forwards });
    this.#dialer.onChange(() => this.#changed.emit());
  }

  setNamespaces(namespaces: string[]): void {
    const closed = this.#namespaces.filter((each) => !namespaces.includes(each));
    this.#namespaces = namespaces;
    if (closed.length === 0) return;
    this.#dialer.close(CLOSED, (target) => closed.includes(target.namespace) || this.#aliases.has(targetKey(target)));
  }

  /** The entries as the window shows them. */
  describe(entries: Entry[]): ProxyName[] {
    const counts = new Map<string, number>();
    for (const { target, connections } of this.#dialer.inUse) {
      counts.set(targetKey(target), (counts.get(targetKey(target)) ?? 0) + connections);
    }
    return entries.map((entry) => {
      const { id, namespace, ports } = entry;
      const count = counts.get(targetKey(entry));
      const lastError = this.#errors.get(id);
      return {
        id,
        namespace,
        ports,
        inUse: count !== undefined,
        connections: count ?? 0,
        ...(lastError && { lastError }),
      };
    });
  }

  /**
   * Resolves once there is a link to a pod. If the pod then refuses or resets, the socket fails with the cause, which
   * the name shows unless the socket was idle.
   */
  async connect({ entry, port }: Destination, isIdle = (): boolean => false): Promise<TargetSocket> {
    const { namespace, target } = entry;
    if (!this.#namespaces.includes(namespace)) throw Failure.from(CLOSED);
    if (entry.alias) this.#aliases.add(targetKey(entry));
    try {
      const socket = await this.#dialer.dial({ namespace, target, withinNamespaces: this.#namespaces }, port);
      this.#errors.delete(entry.id);
      return socket.on('error', (error) => isIdle() || this.#note(entry, error));
    } catch (error) {
      this.#note(entry, error);
      throw error;
    }
  }

  close(): void {
    this.setNamespaces([]);
  }

  #note({ id }: Entry, error: unknown): void {
    if (!(error instanceof Failure) || error.message === CLOSED.message || error.code === UNANSWERED_CLOSE) return;
    this.#errors.delete(id);
    this.#errors.set(id, toProblem(error));
    const [oldest] = this.#errors.keys();
    if (oldest && this.#errors.size > this.limits.forwards) this.#errors.delete(oldest);
    this.#changed.emit();
  }
}
