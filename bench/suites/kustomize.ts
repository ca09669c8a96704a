import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { stringify } from 'yaml';
import { run } from '../../electron/base/process';
import { startRelay } from '../../electron/forward/testing/relay';
import { isolatedGitEnv, startGitServer } from '../../electron/remote/testing/git-server';
import { ensureKubectl } from '../../scripts/lib/kubectl.mjs';
import { root } from '../../scripts/lib/paths.mjs';
import { median, repeat } from '../lib/statistics';
import type { Suite } from '../suite';

const LINK_MS = 40;
const BASES = Array.from({ length: 12 }, (_, index) => `app-${index + 1}`);

interface Build {
  ms: number;
  yaml: string;
}

/** A Deployment, a Service and a generated ConfigMap. */
function filesOf(name: string): [string, string][] {
  const labels = { app: name };
  const container = { name, image: `example.com/${name}:1`, envFrom: [{ configMapRef: { name } }] };
  const template = { metadata: { labels }, spec: { containers: [container] } };
  const files = {
    'kustomization.yaml': {
      resources: ['deployment.yaml', 'service.yaml'],
      configMapGenerator: [{ name, literals: [`NAME=${name}`] }],
    },
    'deployment.yaml': {
      apiVersion: 'apps/v1',
      kind: 'Deployment',
      metadata: { name },
      spec: { selector: { matchLabels: labels }, template },
    },
    'service.yaml': {
      apiVersion: 'v1',
      kind: 'Service',
      metadata: { name },
      spec: { selector: labels, ports: [{ port: 80 }] },
    },
  };
  return Object.entries(files).map(([file, content]) => [
    `${name}/${file}`,
    stringify(content, { aliasDuplicateObjects: false }),
  ]);
}

async function build(command: string, args: string[], env: NodeJS.ProcessEnv): Promise<Build> {
  const startedAt = performance.now();
  const { exitCode, stdout, stderr } = await run(command, args, { env, timeoutMs: 120_000 });
  if (exitCode !== 0) throw new Error(`${command} failed: ${stderr}`);
  return { ms: performance.now() - startedAt, yaml: stdout.toString() };
}

/** Whole commands, from start to exit. The bases name a branch, so a warm preview still has to ask the server. */
export const suite: Suite = {
  reference: 'kubectl',
  async run({ rounds, defer }) {
    const server = await startGitServer();
    defer(() => server.close());
    await server.addRepo('org/platform.git').commit(Object.fromEntries(BASES.flatMap(filesOf)));
    const relay = await startRelay(server.port, { delayMs: LINK_MS });
    defer(() => relay.close());
    const scratch = await mkdtemp(path.join(tmpdir(), 'fairlead-bench-'));
    defer(() => rm(scratch, { recursive: true, force: true }));

    const overlay = path.join(scratch, 'overlay');
    const resources = BASES.map((name) => `http://127.0.0.1:${relay.port}/org/platform.git//${name}?ref=main`);
    await mkdir(overlay);
    await writeFile(path.join(overlay, 'kustomization.yaml'), stringify({ namespace: 'shop', resources }));
    const kubectl = await ensureKubectl();
    const env = { ...isolatedGitEnv(), PATH: [path.dirname(kubectl), process.env.PATH].join(path.delimiter) };
    const cli = [path.join(root, 'dist', 'cli', 'fairlead.js'), 'resolve', '--render', overlay];

    const samples = await repeat(rounds, async (round) => {
      const withCache = { ...env, FAIRLEAD_CACHE_DIR: path.join(scratch, `cache-${round}`) };
      const reference = await build(kubectl, ['kustomize', overlay], env);
      const cold = await build(process.execPath, cli, withCache);
      const warm = await build(process.execPath, cli, withCache);
      if (reference.yaml.match(/^kind: /gm)?.length !== 3 * BASES.length) throw new Error('kubectl left objects out.');
      if (cold.yaml !== reference.yaml || warm.yaml !== reference.yaml) throw new Error("The output is not kubectl's.");
      return { reference, cold, warm };
    });
    const ms = (key: 'reference' | 'cold' | 'warm'): number => median(samples.map((sample) => sample[key].ms));
    const name = `${BASES.length} bases over a ${LINK_MS} ms link`;
    return [
      { name: `${name}, cold, ms`, value: ms('cold'), reference: ms('reference'), target: { atMost: 0.4 } },
      { name: `${name}, warm, ms`, value: ms('warm'), reference: ms('reference'), target: { atMost: 0.2 } },
    ];
  },
};
