import { setImmediate as nextTurn } from 'node:timers/promises';
import { Failure } from '../base/failure';
import { asText, isRecord, parseJsonObject } from '../base/json';
import { chunksOf, readBody } from '../base/network/http';
import { apiFailure, type Access } from './api-errors';
import type { Cluster } from './cluster';
import { collectionPath, toModel, type Kind, type Models } from './kinds';

export interface Query<K extends Kind> {
  kind: K;
  /** Null for all namespaces. */
  namespace: string | null;
  name?: string;
  labelSelector?: string;
}

export type WatchEvent<T> =
  | { type: 'opened' }
  | { type: 'put' | 'deleted'; object: T; resourceVersion?: string }
  | { type: 'bookmark'; resourceVersion?: string };

/** Small enough that parsing a page does not hold up forwarded bytes. */
const PAGE_SIZE = 250;
const OBJECTS_PER_TURN = 50;
const MAX_BODY_BYTES = 256 * 1024 * 1024;
const HOST = 'the cluster';

const notKubernetes = (): Failure =>
  new Failure('not-kubernetes', 'The server did not answer as Kubernetes does. Check its address, and any proxy.');

const accessOf = ({ kind, namespace }: Query<Kind>, verb: string): Access => ({
  verb,
  resource: `${kind}s`,
  namespace,
});

const metadataOf = (object: Record<string, unknown>): Record<string, unknown> =>
  isRecord(object.metadata) ? object.metadata : {};

async function pathOf(query: Query<Kind>, extra: Record<string, string | undefined>): Promise<string> {
  const all = {
    labelSelector: query.labelSelector,
    fieldSelector: query.name && `metadata.name=${query.name}`,
    ...extra,
  };
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(all)) if (value) search.set(name, value);
  return `${await collectionPath(query.kind, query.namespace)}?${search.toString()}`;
}

async function getJson(
  cluster: Cluster,
  path: string,
  access: Access,
  signal: AbortSignal,
): Promise<Record<string, unknown>> {
  const response = await cluster.request({ path, access, signal });
  const body = parseJsonObject((await readBody(response, HOST, MAX_BODY_BYTES)).toString());
  if (!body) throw notKubernetes();
  return body;
}

/** Reads one object, or nothing if it does not exist. */
export async function get<K extends Kind>(
  cluster: Cluster,
  query: Query<K> & { name: string },
  signal: AbortSignal,
): Promise<Models[K] | undefined> {
  const path = `${await collectionPath(query.kind, query.namespace)}/${encodeURIComponent(query.name)}`;
  try {
    return toModel(query.kind, await getJson(cluster, path, accessOf(query, 'get'), signal));
  } catch (error) {
    if (error instanceof Failure && error.code === 'not-found') return undefined;
    throw error;
  }
}

/** Lists page by page, and returns the version to watch from. */
export async function list<K extends Kind>(
  cluster: Cluster,
  query: Query<K>,
  signal: AbortSignal,
  take: (object: Models[K]) => void,
): Promise<string | undefined> {
  for (let next: string | undefined; ;) {
    const path = await pathOf(query, { limit: String(PAGE_SIZE), continue: next });
    const page = await getJson(cluster, path, accessOf(query, 'list'), signal);
    if (!('items' in page)) throw notKubernetes();
    const items = Array.isArray(page.items) ? page.items.filter(isRecord) : [];
    for (const [index, item] of items.entries()) {
      if (index % OBJECTS_PER_TURN === OBJECTS_PER_TURN - 1) await nextTurn();
      take(toModel(query.kind, item));
    }
    next = asText(metadataOf(page).continue);
    if (!next) return asText(metadataOf(page).resourceVersion);
  }
}

async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let unfinished: Buffer[] = [];
  let held = 0;
  for await (const chunk of chunks) {
    let start = 0;
    for (let end; (end = chunk.indexOf(0x0a, start)) >= 0; start = end + 1) {
      const line = Buffer.concat([...unfinished, chunk.subarray(start, end)]).toString();
      unfinished = [];
      held = 0;
      if (line.trim()) yield line;
    }
    unfinished.push(chunk.subarray(start));
    held += chunk.length - start;
    if (held > MAX_BODY_BYTES) throw notKubernetes();
  }
}

/** Yields changes until the server ends the watch. An ERROR event, such as 410 Gone, is thrown. */
export async function* watch<K extends Kind>(
  cluster: Cluster,
  query: Query<K>,
  since: string | undefined,
  signal: AbortSignal,
): AsyncGenerator<WatchEvent<Models[K]>> {
  // The server ends each watch at this limit, so silence beyond it means a dead connection.
  const seconds = 120 + Math.floor(Math.random() * 60);
  const options = {
    watch: 'true',
    resourceVersion: since,
    allowWatchBookmarks: 'true',
    timeoutSeconds: String(seconds),
  };
  const access = accessOf(query, 'watch');
  const path = await pathOf(query, options);
  const response = await cluster.request({ path, access, signal, silenceMs: (seconds + 10) * 1000 });
  try {
    yield { type: 'opened' };
    for await (const line of linesOf(chunksOf(response, HOST))) {
      const { type, object } = parseJsonObject(line) ?? {};
      if (!isRecord(object)) throw notKubernetes();
      if (type === 'ERROR')
        throw apiFailure(Number(object.code) || 500, JSON.stringify(object), access, cluster.context);
      const resourceVersion = asText(metadataOf(object).resourceVersion);
      if (type === 'BOOKMARK') yield { type: 'bookmark', resourceVersion };
      else yield { type: type === 'DELETED' ? 'deleted' : 'put', object: toModel(query.kind, object), resourceVersion };
    }
  } finally {
    response.destroy();
  }
}
