import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { groupBy } from '../../../shared/group-by';
import { codeOf, Failure, toProblem } from '../../base/failure';
import { asText, isRecord } from '../../base/json';
import { chunksOf } from '../../base/network/http';
import { apiFailure, notKubernetes, type Access } from '../api-errors';
import type { Cluster } from '../cluster';
import { readLines, readList, readObject } from './json-stream';
import { API_ROOTS, collectionPath, isModel, resourceOf, type AnyKind, type Models } from '../objects/kinds';
import { fieldSelector, type Query } from '../objects/query';

export type WatchEvent<T> =
  | { type: 'opened' }
  | { type: 'put' | 'deleted'; object: T; resourceVersion?: string }
  | { type: 'bookmark'; resourceVersion?: string }
  /** The error that ended the watch, such as 410 Gone. */
  | { type: 'error'; failure: Failure; retryAfterMs: number };

/** As in kubectl. Even small objects then fill the 128 KiB from which the API server compresses a reply. */
const PAGE_SIZE = 500;
/** Of one reply once unpacked. It is parsed in pieces, and never held. */
const MAX_REPLY_BYTES = 1024 ** 3;
const GUNZIP_CHUNK_BYTES = 128 * 1024;
const HOST = 'the cluster';

const accessOf = ({ kind, namespace }: Query<AnyKind>, verb: string): Access => ({
  verb,
  resource: resourceOf(kind),
  namespace,
});

const metadataOf = (object: Record<string, unknown>): Record<string, unknown> =>
  isRecord(object.metadata) ? object.metadata : {};

function toModel<K extends AnyKind>(kind: K, json: unknown): Models[K] {
  if (!isModel(kind, json)) throw notKubernetes();
  return json;
}

function pathOf(query: Query<AnyKind>, extra: Record<string, string | undefined>): string {
  const all = {
    labelSelector: query.labelSelector,
    fieldSelector: fieldSelector(query),
    ...extra,
  };
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(all)) if (value) search.set(name, value);
  return `${collectionPath(query.kind, query.namespace)}?${search.toString()}`;
}

/** zlib unpacks on the thread pool, and only as fast as its chunks are taken. */
async function* gunzip(response: IncomingMessage): AsyncGenerator<Buffer> {
  const unpacked = pipeline(chunksOf(response, HOST), createGunzip({ chunkSize: GUNZIP_CHUNK_BYTES }), () => {});
  try {
    for await (const chunk of unpacked) if (Buffer.isBuffer(chunk)) yield chunk;
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? notKubernetes() : error;
  }
}

async function* download(cluster: Cluster, path: string, access: Access, signal: AbortSignal): AsyncGenerator<Buffer> {
  const response = await cluster.request({ path, access, signal, headers: { 'accept-encoding': 'gzip' } });
  const chunks = response.headers['content-encoding'] === 'gzip' ? gunzip(response) : chunksOf(response, HOST);
  let length = 0;
  try {
    for await (const chunk of chunks) {
      length += chunk.length;
      if (length > MAX_REPLY_BYTES) throw new Failure('too-large', 'The list is over 1 GiB. Choose one namespace.');
      yield chunk;
    }
  } finally {
    // A reply that was read to its end keeps its connection for the next request.
    response.destroy();
  }
}

/** Reads one object, or nothing if it does not exist. */
export async function get<K extends AnyKind>(
  cluster: Cluster,
  query: Query<K> & { name: string },
  signal: AbortSignal,
): Promise<Models[K] | undefined> {
  const path = `${collectionPath(query.kind, query.namespace)}/${encodeURIComponent(query.name)}`;
  try {
    return toModel(query.kind, await readObject(download(cluster, path, accessOf(query, 'get'), signal)));
  } catch (error) {
    if (codeOf(error) === 'not-found') return undefined;
    throw error;
  }
}

/** Those of some kinds that the cluster may have. RBAC refuses a list whether or not its kind is installed. */
export async function installedAmong(cluster: Cluster, kinds: AnyKind[], signal: AbortSignal): Promise<AnyKind[]> {
  async function underRoot([root, some]: [string, AnyKind[]]): Promise<AnyKind[]> {
    try {
      const { resources } = await readObject(
        download(cluster, root, { verb: 'get', resource: root, namespace: null }, signal),
      );
      const names = Array.isArray(resources) ? resources.filter(isRecord).map(({ name }) => name) : [];
      return some.filter((kind) => names.includes(resourceOf(kind)));
    } catch (error) {
      return toProblem(error).httpStatus === 404 ? [] : some;
    }
  }
  return (await Promise.all([...groupBy(kinds, (kind) => API_ROOTS[kind])].map(underRoot))).flat();
}

/**
 * Returns the version to watch from. It waits for a promise from `take`.
 * In pages, it fails with 410 if it outlasts the server's history.
 */
export async function list<K extends AnyKind>(
  cluster: Cluster,
  query: Query<K>,
  signal: AbortSignal,
  take: (object: Models[K]) => unknown,
  inPages = true,
): Promise<string | undefined> {
  for (let token: string | undefined; ;) {
    const path = pathOf(query, { limit: inPages ? String(PAGE_SIZE) : undefined, continue: token });
    const chunks = download(cluster, path, accessOf(query, 'list'), signal);
    const metadata = metadataOf(await readList(chunks, (item) => take(toModel(query.kind, item))));
    const next = asText(metadata.continue);
    if (!next) return asText(metadata.resourceVersion);
    // A proxy that drops the token would give the first page for ever.
    if (next === token) throw notKubernetes();
    token = next;
  }
}

/** Yields changes until the server ends the watch. With no version, it first yields what exists. */
export async function* watch<K extends AnyKind>(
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
  const path = pathOf(query, options);
  // No gzip: the API server does not compress a watch, and a proxy that did would hold its events back.
  const response = await cluster.request({ path, access, signal, silenceMs: (seconds + 10) * 1000 });
  try {
    yield { type: 'opened' };
    for await (const { type, object } of readLines(chunksOf(response, HOST))) {
      if (!isRecord(object)) throw notKubernetes();
      if (type === 'ERROR') {
        const failure = apiFailure(Number(object.code) || 500, JSON.stringify(object), access, cluster.context);
        const retryAfter = isRecord(object.details) ? Number(object.details.retryAfterSeconds) : 0;
        yield { type: 'error', failure, retryAfterMs: (retryAfter || 0) * 1000 };
        return;
      }
      const resourceVersion = asText(metadataOf(object).resourceVersion);
      if (type === 'BOOKMARK') yield { type: 'bookmark', resourceVersion };
      else yield { type: type === 'DELETED' ? 'deleted' : 'put', object: toModel(query.kind, object), resourceVersion };
    }
  } finally {
    response.destroy();
  }
}
