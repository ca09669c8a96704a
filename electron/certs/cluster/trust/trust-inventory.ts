import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../../../../shared/problem';
import type { InventoryState } from '../../../../shared/tls-secrets';
import { BUNDLES_GAP, type TrustReport } from '../../../../shared/trust';
import { toProblem } from '../../../base/failure';
import type { Cluster } from '../../../cluster/cluster';
import { openPods, openWebhooks, type Feed } from '../inventory/feeds';
import { gapsOf, isForbidden, problemOf } from '../inventory/gaps';
import { SecretInventory } from '../inventory/inventory';
import type { PodRecord } from '../inventory/pod-uses';
import type { Webhook } from '../inventory/webhook-uses';
import { judgeTrust } from './judge-trust';
import { PodChecks, type PodCheckOptions } from './pod-checks';
import {
  openConfigMaps,
  openTrustSecrets,
  TYPES_LEFT_OUT,
  type ConfigMapRecord,
  type TrustSecretRecord,
} from './records';
import { survey } from './survey';

export interface TrustResult extends Pick<InventoryState, 'status' | 'gaps'> {
  /** Absent until every kind has been read or refused, since a part of the facts would raise false alarms. */
  report?: TrustReport;
}

const GATHER_MS = 10;
/** Certificates end with no change in the cluster. */
const JUDGE_AGAIN_MS = 60_000;
/** In a large cluster some pod is always changing, and judging may take only this share of the time. */
const BUSY_SHARE = 0.1;

const itemsOf = <T>({ informer }: Feed<T>): T[] => [...informer.items.values()];
/** What was read before the permission was taken away may be out of date. */
const readableOf = <T>(feed: Feed<T>): T[] => (isForbidden(feed) ? [] : itemsOf(feed));
const ignore = (): void => {};

/** Who trusts whom in a namespace or a cluster, kept live. ConfigMaps are read only while one is open. */
export class TrustInventory {
  result: TrustResult = { status: { phase: 'loading' }, gaps: [] };
  readonly #inventory: SecretInventory;
  readonly #secrets: Feed<TrustSecretRecord>;
  readonly #configMaps: Feed<ConfigMapRecord>;
  readonly #pods: Feed<PodRecord>;
  readonly #webhooks: Feed<Webhook[]>[];
  readonly #checks: PodChecks;
  #timer: NodeJS.Timeout | undefined;
  #gathering = false;
  #gatherMs = GATHER_MS;
  #judging = Promise.resolve();
  #closed = false;

  /** `onChange` is never called before the constructor has returned, or after `close`. */
  constructor(
    private readonly cluster: Cluster,
    private readonly namespace: string | null,
    private readonly onChange: () => void,
  ) {
    const query = { namespace, notTypes: TYPES_LEFT_OUT };
    const listSecrets = (changed: () => void): Feed<TrustSecretRecord> => openTrustSecrets(cluster, query, changed);
    this.#inventory = new SecretInventory(cluster, { namespace, listSecrets, onChange: this.#schedule });
    this.#configMaps = openConfigMaps(cluster, { namespace }, this.#schedule);
    // The inventory shares these watches, and tells of their changes.
    this.#secrets = listSecrets(ignore);
    this.#pods = openPods(cluster, { namespace }, ignore);
    this.#webhooks = openWebhooks(cluster, ignore);
    this.#checks = new PodChecks(this.#inventory);
  }

  /** Resolves once `result` has what the pods serve, with the reason if they could not be asked. It rejects only if it is aborted. */
  async checkPods(options: Omit<PodCheckOptions, 'cluster'>): Promise<Problem | undefined> {
    const obstacle = await this.#checks.run({ ...options, cluster: this.cluster });
    await this.#judgeInTurn();
    return obstacle;
  }

  retry(): void {
    this.#inventory.retry();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#inventory.close();
    for (const feed of [this.#secrets, this.#configMaps, this.#pods, ...this.#webhooks]) feed.close();
  }

  readonly #schedule = (): void => {
    if (this.#closed || this.#gathering) return;
    this.#gathering = true;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#judgeInTurn(), this.#gatherMs);
  };

  #judgeInTurn(): Promise<void> {
    return (this.#judging = this.#judging.then(() => this.#judge()));
  }

  #status(): TrustResult['status'] {
    const { status } = this.#inventory;
    const problem = problemOf(this.#configMaps);
    if (status.phase !== 'live') return status;
    if (problem && !isForbidden(this.#configMaps)) return { phase: 'failed', problem };
    return { phase: this.#configMaps.informer.synced || problem ? 'live' : 'loading' };
  }

  #gaps(): Problem[] {
    const ofSecrets = this.#inventory.gapIn('secret');
    const unread = isForbidden(this.#secrets) ? problemOf(this.#secrets) : undefined;
    const grave = [
      ...(unread ? [{ ...unread, message: `The leaves and bundles in Secrets are not shown. ${unread.message}` }] : []),
      ...gapsOf([this.#configMaps]),
    ];
    const lesser = this.#inventory.gaps.filter(({ message }) => message !== ofSecrets?.message);
    return [...grave.map((gap) => ({ ...gap, code: BUNDLES_GAP })), ...lesser];
  }

  async #judge(): Promise<void> {
    clearTimeout(this.#timer);
    this.#gathering = false;
    if (this.#closed) return;
    this.#timer = setTimeout(this.#schedule, JUDGE_AGAIN_MS);
    const startedAt = performance.now();
    const status = this.#status();
    const gaps = this.#gaps();
    const isLive = status.phase === 'live';
    const result = isLive
      ? await this.#report().then(
          (report): TrustResult => ({ status, gaps, report }),
          (error): TrustResult => ({ ...this.result, status: { phase: 'failed', problem: toProblem(error) } }),
        )
      : { ...this.result, status };
    if (isLive) this.#gatherMs = Math.min(Math.max((performance.now() - startedAt) / BUSY_SHARE, GATHER_MS), 1000);
    if (this.#closed || (!isLive && isDeepStrictEqual(status, this.result.status))) return;
    this.result = result;
    this.onChange();
  }

  async #report(): Promise<TrustReport> {
    const { namespace } = this;
    const hasGaps = gapsOf([this.#secrets, this.#configMaps]).length > 0;
    const podsGap = this.#inventory.gapIn('pod');
    const facts = await survey({
      context: this.cluster.context,
      namespace,
      secrets: readableOf(this.#secrets),
      rows: this.#inventory.secrets,
      configMaps: readableOf(this.#configMaps),
      pods: itemsOf(this.#pods),
      webhooks: this.#webhooks.flatMap(itemsOf).flat(),
      checks: this.#checks,
    });
    return judgeTrust({ ...facts, namespace, hasGaps, podsGap, now: Date.now() });
  }
}
