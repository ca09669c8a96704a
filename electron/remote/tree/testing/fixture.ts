import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ensureKubectl } from '../../../../scripts/lib/kubectl.mjs';
import { run } from '../../../base/process';
import { tempDir, write } from '../../../cluster/testing/fixture';
import type { ResolveOptions } from '../../contract';
import { Resolver } from '../../resolver';
import { isolatedGitEnv, startGitServer } from '../../testing/git-server';

export const kubectl = await ensureKubectl();
export const env = { ...isolatedGitEnv(), PATH: `${path.dirname(kubectl)}${path.delimiter}${process.env.PATH}` };

export const configMap = (name: string) =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\ndata:\n  a: b\n`;
export const listOf = (...resources: string[]) => `resources:\n${resources.map((each) => `- ${each}\n`).join('')}`;

export async function folderOf(files: Record<string, string | Buffer>) {
  const dir = await tempDir();
  for (const [name, content] of Object.entries(files)) await write(dir, name, content);
  return dir;
}

/** A git server that also serves `files`, under /raw/. */
export async function serverOf(files: Record<string, string> = {}) {
  const server = await startGitServer();
  onTestFinished(() => server.close());
  for (const [name, text] of Object.entries(files))
    server.route(`/raw/${name}`, (_request, response) => response.end(text));
  return server;
}

export async function preview(
  source: string,
  options: Partial<ResolveOptions> = {},
  variables: NodeJS.ProcessEnv = env,
) {
  const resolver = new Resolver({ cacheDir: await tempDir(), env: variables });
  return resolver.resolve({
    source,
    mode: 'auto',
    allowPrivate: false,
    signal: new AbortController().signal,
    ...options,
  });
}

export const kustomize = (source: string) => run(kubectl, ['kustomize', source], { env, timeoutMs: 50_000 });

export async function expectSameAsKustomize(source: string) {
  const [ours, theirs] = await Promise.all([preview(source), kustomize(source)]);
  expect(theirs.exitCode, theirs.stderr).toBe(0);
  expect(ours.failure).toBeUndefined();
  expect(ours.yaml).toBe(theirs.stdout.toString());
  return ours;
}
