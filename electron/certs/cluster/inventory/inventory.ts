import { isDeepStrictEqual } from 'node:util';
import type { ChainVerdict } from '../../../../shared/chain-verdict';
import type { Problem } from '../../../../shared/problem';
import type { InventoryState, TlsSecret, WebhookUse } from '../../../../shared/tls-secrets';
import { unlessAborted } from '../../../base/abort';
import { Failure } from '../../../base/failure';
import type { Cluster } from '../../../cluster/cluster';
import { objectKey } from '../../../cluster/objects/summary';
import type { Chain } from '../../../pki/verify/verify-chain';
import { openCertificates, openPods, openSecrets, openSelectors, openWebhooks, type Feed } from './feeds';
import { gapsOf, isForbidden, problemOf, unreadGap } from './gaps';
import { Lookups, type Place } from './lookups';
import type { ManagedRecord } from './managed';
import type { PodFacts } from './pod-facts';
import type { PodRecord } from './pod-uses';
import { gatherReferences, type References } from './references';
import { RouteFeeds } from './route-feeds';
import { recordOf, Rows, type RowSource } from './rows';
import type { SecretRecord } from './secret-record';
import { Verdicts } from './verdicts';
import { addWebhooks } from './webhook-secrets';
import type { Webhook } from './webhook-uses';

export interface InventoryOptions {
  /** Null for all of them. */
  namespace: string | null;
  /** Reads only this Secret, whatever its type. With a namespace, it has a row even while it is missing. */
  name?: string;
  /** Lists other Secrets than those of the TLS type. Each that it keeps gets a row. */
  listSecrets?: (onChange: () => void) => Feed<SecretRecord>;
  /** Never called before the constructor has returned, or after `close`. */
  onChange: () => void;
}

/** Changes come in bursts, and one pass over the Secrets serves a burst. */
const GATHER_MS = 25;
/** In a large cluster some pod is always changing, and the passes may take only this share of the time. */
const BUSY_SHARE = 0.05;
const MAX_GATHER_MS = 500;

/** The TLS Secrets of a namespace or a cluster, with what uses each, kept live. */
export class SecretInventory {
  /** It is `loading` until every kind has been read or refused. Rows may come before that, and stay through a failure. */
  status: InventoryState['status'] = { phase: 'loading' };
  gaps: Problem[] = [];
  readonly #secrets: Feed<SecretRecord>;
  readonly #pods: Feed<PodRecord>;
  readonly #selectors: Feed<string>;
  readonly #routes: RouteFeeds;
  readonly #certificates: Feed<ManagedRecord>;
  readonly #webhooks: Feed<Webhook[]>[];
  readonly #verdicts: Verdicts;
  readonly #lookups: Lookups;
  readonly #rows: Rows;
  readonly #waiting: (() => void)[] = [];
  #unmatched: Webhook[] = [];
  #unreadGuesses: Problem[] = [];
  /** It stays set until its pass has ended. */
  #timer: NodeJS.Timeout | undefined;
  #changedSincePass = false;
  #gatherMs = GATHER_MS;
  #closed = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly options: InventoryOptions,
  ) {
    const { namespace, name } = options;
    const changed = this.#schedule;
    this.#secrets =
      options.listSecrets?.(changed) ??
      openSecrets(
        cluster,
        name && namespace ? { namespace, name } : { namespace, name, type: 'kubernetes.io/tls' },
        changed,
      );
    this.#pods = openPods(cluster, { namespace }, changed);
    this.#selectors = openSelectors(cluster, { namespace }, changed);
    this.#routes = new RouteFeeds(cluster, namespace, changed);
    this.#certificates = openCertificates(cluster, { namespace }, changed);
    this.#verdicts = new Verdicts(changed);
    this.#webhooks = openWebhooks(cluster, changed);
    this.#lookups = new Lookups(cluster, changed);
    this.#rows = new Rows(cluster.context);
    // Watches that were running already have nothing new to tell.
    changed();
  }

  /** By id. The map and each row stay the same objects until they change. */
  get secrets(): ReadonlyMap<string, TlsSecret> {
    return this.#rows.byId;
  }

  /** Resolves once `status` is `live` or `failed`. It rejects if the signal aborts, or the inventory is closed. */
  async settled(signal: AbortSignal): Promise<void> {
    if (this.status.phase === 'loading')
      await unlessAborted(new Promise<void>((resolve) => this.#waiting.push(resolve)), signal);
    if (this.#closed) throw new Failure('closed', 'The list of Secrets was closed.');
  }

  /** One that uses a Secret. */
  pod(namespace: string, name: string): PodFacts | undefined {
    return this.#pods.informer.items.get(objectKey({ namespace, name }))?.facts;
  }

  /** Which of a pod's other Secrets holds a certificate. Those that are not listed are read for this. */
  async otherHolder(own: Place, pod: string, fingerprint256: string, signal: AbortSignal): Promise<string | undefined> {
    const { namespace } = own;
    for (const { secret, tls } of this.#pods.informer.items.get(objectKey({ namespace, name: pod }))?.uses ?? []) {
      if (secret === own.name) continue;
      const place = { namespace, name: secret };
      const key = objectKey(place);
      const known = this.#secrets.informer.items.get(key) ?? this.#lookups.get(key)?.record;
      const record = known ?? (tls && (await this.#lookups.once(place, signal)).record);
      if (record?.content.chain[0]?.fingerprint256 === fingerprint256) return secret;
    }
    return undefined;
  }

  /** The one of `gaps` that is about this kind. */
  gapIn(kind: 'secret' | 'pod'): Problem | undefined {
    return gapsOf([kind === 'pod' ? this.#pods : this.#secrets])[0];
  }

  /** Webhooks that call a service of this namespace, and that are among no Secret's uses. */
  unmatchedWebhooks(namespace: string): WebhookUse[] {
    return this.#unmatched.flatMap((each) => (each.namespace === namespace ? each.use : []));
  }

  /** On a chain that a pod serves with this Secret's leaf. */
  verdictOnServed(secret: TlsSecret, chain: Chain): ChainVerdict {
    return this.#verdicts.onServed(chain, recordOf(secret));
  }

  /** Asks again now, on new connections, also for what was refused. */
  retry(): void {
    this.cluster.retry();
    this.#lookups.refresh();
    this.#routes.discover();
    this.#verdicts.readRoots();
  }

  close(): void {
    this.#closed = true;
    this.status = { phase: 'idle' };
    clearTimeout(this.#timer);
    this.#lookups.want([]);
    this.#routes.close();
    this.#verdicts.close();
    for (const feed of this.#feeds) feed.close();
    for (const resolve of this.#waiting.splice(0)) resolve();
  }

  get #feeds(): Feed<unknown>[] {
    return [this.#secrets, this.#pods, this.#certificates, ...this.#routes.feeds, this.#selectors, ...this.#webhooks];
  }

  readonly #schedule = (): void => {
    this.#changedSincePass = true;
    if (!this.#closed) this.#timer ??= setTimeout(() => void this.#update(), this.#gatherMs);
  };

  async #update(): Promise<void> {
    this.#changedSincePass = false;
    const startedAt = performance.now();
    this.#routes.narrowRefused();
    const sources = this.#sources();
    const webhooks = this.#webhooks.flatMap(({ informer }) => [...informer.items.values()].flat());
    const backends = { pods: this.#pods.informer.items, selectors: this.#selectors.informer.items };
    const unmatched = addWebhooks(sources, webhooks, backends);
    // Taken with the sources, since the feeds go on while those are judged.
    const status = this.#status();
    const gaps = status.phase === 'failed' ? [] : [...gapsOf(this.#feeds), ...this.#unreadGuesses];
    await this.#verdicts.addTo(sources);
    if (this.#closed) return;
    this.#unmatched = unmatched;
    this.#rows.update(sources);
    const restMs = this.status.phase === 'live' ? (performance.now() - startedAt) / BUSY_SHARE : 0;
    this.#gatherMs = Math.min(Math.max(restMs, GATHER_MS), MAX_GATHER_MS);
    this.#timer = undefined;
    if (this.#changedSincePass) this.#schedule();

    if (!isDeepStrictEqual(status, this.status)) this.status = status;
    if (!isDeepStrictEqual(gaps, this.gaps)) this.gaps = gaps;
    if (status.phase !== 'loading') for (const resolve of this.#waiting.splice(0)) resolve();
    this.options.onChange();
  }

  #status(): InventoryState['status'] {
    const problem = problemOf(this.#secrets);
    if (problem && !isForbidden(this.#secrets)) return { phase: 'failed', problem };
    const unanswered =
      this.#routes.discovering || this.#feeds.some(({ informer }) => !informer.synced && !informer.lastError);
    return { phase: unanswered || (this.#lookups.pending && this.status.phase !== 'live') ? 'loading' : 'live' };
  }

  #sources(): RowSource[] {
    const { namespace, name } = this.options;
    const { items, synced } = this.#secrets.informer;
    const one = namespace && name ? [{ namespace, name }] : undefined;
    const all = gatherReferences(one ?? items.values(), {
      pods: this.#pods.informer.items.values(),
      routes: this.#routes.references(this.#selectors.informer.items),
      certificates: this.#certificates.informer.items.values(),
    });
    const refusal = isForbidden(this.#secrets) ? problemOf(this.#secrets) : undefined;
    const sources: RowSource[] = [];
    const unlisted: References[] = [];
    const unread: Parameters<typeof unreadGap>[0] = [];
    for (const [key, references] of all) {
      if (!references.tls || (namespace && references.namespace !== namespace) || (name && references.name !== name))
        continue;
      const record = items.get(key);
      // What was read before the permission was taken away may be out of date.
      if (refusal) sources.push({ references, problem: refusal });
      else if (record || (one && synced)) sources.push({ references, record });
      else if (synced && references.tls === 'sure') {
        unlisted.push(references);
        const lookup = this.#lookups.get(key);
        // A type cannot change, so one that has just left the list was deleted.
        if (lookup || this.#rows.has(references)) sources.push({ references, ...lookup });
      } else if (synced && !this.options.listSecrets) {
        unlisted.push(references);
        const lookup = this.#lookups.get(key);
        const isMissing = references.required && lookup && !lookup.record && !lookup.problem;
        if (isMissing || lookup?.record?.content.hasPair) sources.push({ references, ...lookup });
        else if (lookup?.problem) unread.push({ name: references.name, problem: lookup.problem });
      }
    }
    this.#unreadGuesses = unreadGap(unread);
    this.#lookups.want(unlisted);
    return sources;
  }
}
