import { onTestFinished } from 'vitest';
import { tempDir } from '../../../cluster/testing/fixture';
import type { Located, LocateRequest } from '../../contract';
import { GitCache } from '../../git/git-cache';
import { isolatedGitEnv, startGitServer, type RouteHandler } from '../../testing/git-server';
import { createLocator, type LocatorOptions } from '../locator';

export const CONFIG_MAP = 'apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: settings\n';
export const KUSTOMIZATION = 'resources:\n  - map.yaml\n';
export const LOGIN_PAGE = '<!doctype html><form><input name="pw" type="password"></form>';

export const answer =
  (status: number, body: string | Buffer = '', headers = {}): RouteHandler =>
  (_, response) =>
    response.writeHead(status, headers).end(body);

export const app = (folder: string) => ({
  [`${folder}/kustomization.yaml`]: KUSTOMIZATION,
  [`${folder}/map.yaml`]: CONFIG_MAP,
});

/** A server with the repository `team/app`, and a locator whose user typed that server. */
export async function setUp(options: Partial<LocatorOptions> & { gitEnv?: (url: string) => NodeJS.ProcessEnv } = {}) {
  const server = await startGitServer();
  const repo = server.addRepo('team/app');
  const commit = await repo.commit({ ...app('deploy/prod'), 'docs/README': '' }, { tag: 'v1.2.0' });
  const cancel = new AbortController();
  const env = { ...isolatedGitEnv(), ...options.gitEnv?.(server.url) };
  const git = new GitCache({ dir: await tempDir(), env }).open(cancel.signal);
  const locator = createLocator({
    source: server.url,
    allowPrivate: false,
    signal: cancel.signal,
    git,
    env: {},
    lookup: () => Promise.resolve([]),
    ...options,
  });
  onTestFinished(async () => {
    locator.close();
    await git.close();
    await server.close();
  });
  const locate = (reference: string, request: Partial<LocateRequest> = {}) =>
    locator.locate({ reference, mode: 'auto', wants: 'resource', byUser: true, isRoot: true, ...request });
  return { server, repo, commit, cancel, locate };
}

export const problemOf = (located: Located) => (located.ok ? undefined : located.problem);
export const methodsOf = ({ attempts }: Located) => attempts.map(({ method }) => method);
export const urlsOf = ({ suggestions }: Located) => suggestions.map(({ url }) => url);
