// The watches behind an inventory. Inventories share them, so that each followed Secret adds only its own.
import { Emitter } from '../../../base/emitter';
import type { Cluster } from '../../../cluster/cluster';
import type { AnyKind } from '../../../cluster/objects/kinds';
import { queryKey, type Query } from '../../../cluster/objects/query';
import { podSelector } from '../../../cluster/objects/selector';
import { Informer, type Reduce } from '../../../cluster/watch/informer';
import { managedRecord } from './managed';
import { podRecord } from './pod-uses';
import { secretRecord } from './secret-record';
import {
  apiServiceWebhooks,
  conversionWebhooks,
  mutatingWebhooks,
  validatingWebhooks,
  type Webhook,
} from './webhook-uses';

const POLL_MS = 15_000;
/** Each refusal is a line in the audit log, and a kind that is not installed seldom comes. */
const REFUSED_MS = 5 * 60_000;

export interface Feed<T> {
  readonly informer: Pick<Informer<AnyKind, T>, 'query' | 'items' | 'synced' | 'lastError'>;
  close(): void;
}

export type OpenFeed<K extends AnyKind, T> = (
  cluster: Cluster,
  query: Omit<Query<K>, 'kind'>,
  onChange: () => void,
) => Feed<T>;

interface Shared<K extends AnyKind, T> {
  informer: Informer<K, T>;
  changed: Emitter;
  readers: Set<object>;
}

export function feedOf<K extends AnyKind, T>(kind: K, reduce: Reduce<K, T>): OpenFeed<K, T> {
  const running = new WeakMap<Cluster, Map<string, Shared<K, T>>>();
  return (cluster, narrowing, onChange) => {
    const query = { ...narrowing, kind };
    const key = queryKey(query);
    const all = running.get(cluster) ?? new Map<string, Shared<K, T>>();
    running.set(cluster, all);
    let shared = all.get(key);
    if (!shared) {
      const changed = new Emitter();
      const informer = new Informer(cluster, {
        query,
        reduce,
        pollMs: POLL_MS,
        refusedMs: REFUSED_MS,
        onChange: () => changed.emit(),
      });
      shared = { informer, changed, readers: new Set() };
      all.set(key, shared);
    }
    const { informer, changed, readers } = shared;
    const unsubscribe = changed.on(() => onChange());
    readers.add(unsubscribe);
    return {
      informer,
      close() {
        unsubscribe();
        if (!readers.delete(unsubscribe) || readers.size > 0) return;
        informer.close();
        all.delete(key);
      },
    };
  };
}

export const openSecrets = feedOf('secret', secretRecord);
export const openPods = feedOf('pod', podRecord);
export const openSelectors = feedOf('service', (service) => podSelector('service', service) || undefined);
export const openCertificates = feedOf('certificate', managedRecord);

const WEBHOOK_FEEDS = [
  feedOf('validatingwebhookconfiguration', validatingWebhooks),
  feedOf('mutatingwebhookconfiguration', mutatingWebhooks),
  feedOf('apiservice', apiServiceWebhooks),
  feedOf('customresourcedefinition', conversionWebhooks),
];

export const openWebhooks = (cluster: Cluster, onChange: () => void): Feed<Webhook[]>[] =>
  WEBHOOK_FEEDS.map((open) => open(cluster, { namespace: null }, onChange));
