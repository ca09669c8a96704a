import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { ensureKubectl } from '../../scripts/lib/kubectl.mjs';
import { startDemoCluster, type DemoCluster } from './demo-cluster';
import { digest, source, sourceBytes } from './testing/apps';

let kubectl: string;
let cluster: DemoCluster;
const children: ChildProcess[] = [];

beforeAll(async () => {
  kubectl = await ensureKubectl();
});
beforeEach(async () => {
  cluster = await startDemoCluster();
});
afterEach(async () => {
  for (const child of children.splice(0)) child.kill();
  await cluster.stop();
});

const argsOf = (command: string) => [
  `--kubeconfig=${cluster.kubeconfigPath}`,
  `--cache-dir=${join(cluster.dir, 'cache')}`,
  ...command.split(' '),
];
const run = async (command: string) => (await promisify(execFile)(kubectl, argsOf(command))).stdout;

function start(command: string, env = {}) {
  const child = spawn(kubectl, argsOf(command), { env: { ...process.env, ...env } });
  children.push(child);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += String(text)));
  return () => output;
}

async function forward(target: string, ports: number[], env = {}) {
  const output = start(`port-forward --address=127.0.0.1 ${target} ${ports.map((port) => `:${port}`).join(' ')}`, env);
  const bound = () => [...output().matchAll(/127\.0\.0\.1:(\d+) ->/g)].map((match) => Number(match[1]));
  await expect.poll(bound).toHaveLength(ports.length);
  return { output, bound: bound() };
}

function exchange(port: number | undefined, ...request: (string | Buffer)[]) {
  const socket = connect(Number(port), '127.0.0.1');
  for (const part of request) socket.write(part);
  return buffer(socket);
}

const upgrades = () =>
  cluster.requests.filter(({ url }) => url.endsWith('/portforward')).map(({ headers }) => headers.upgrade);

test('gets every kind, in pages', async () => {
  const listed = await run('get ns,po,svc,rc,deploy,sts,ds,rs,job -A -o name --chunk-size=2');
  expect(new Set(listed.match(/^[^/]+/gm)).size).toBe(9);
  expect(listed.match(/^pod\//gm)).toHaveLength(cluster.store.list('pods').length);
  expect(cluster.requests.some(({ url }) => url.includes('continue='))).toBe(true);
  expect(await run('get deploy web -o jsonpath={.status.readyReplicas}')).toBe('2');
});

test('watches a stateful pod restart', async () => {
  const output = start(
    'get po -l app=cache -w --output-watch-events -o jsonpath={.type},{.object.status.phase},{.object.metadata.deletionGracePeriodSeconds};',
  );
  await expect.poll(output).toContain('ADDED');
  const uid = () => cluster.store.get('pods', 'default', 'cache-0')?.metadata?.uid;
  const before = uid();
  expect(await cluster.restartPod('default', 'cache-0')).toBe('cache-0');
  expect(uid()).not.toBe(before);
  await expect
    .poll(output)
    .toBe('ADDED,Running,;MODIFIED,Running,30;DELETED,Running,30;ADDED,Pending,;MODIFIED,Running,;');
});

test('shows a refusal in the real words', async () => {
  cluster.rules.deny.push({ verb: 'list', resource: 'pods' });
  await expect(run('get po')).rejects.toThrow(
    'Error from server (Forbidden): pods is forbidden: User "demo" cannot list resource "pods" in API group "" in the namespace "default"',
  );
});

describe.each([
  ['websocket', 'true'],
  ['SPDY/3.1', 'false'],
])('port-forward over %s', (upgrade, tunnel) => {
  const env = { KUBECTL_PORT_FORWARD_WEBSOCKETS: tunnel };

  test('reaches a service', async () => {
    const { bound } = await forward('svc/web', [80], env);
    const name = await (await fetch(`http://127.0.0.1:${bound[0]}/name`)).text();
    expect(cluster.store.list('pods').map((pod) => `${pod.metadata?.name}\n`)).toContain(name);
    const page = await (await fetch(`http://127.0.0.1:${bound[0]}/`)).text();
    expect(page).toContain(`<code>${name.trim()}</code>`);
    expect(upgrades()).toEqual([upgrade]);
  });

  test('carries many transfers at once, both ways, intact', async () => {
    const ports = [
      { port: 1, serve: source },
      { port: 2, serve: digest, declared: false },
    ];
    await cluster.addPod({ name: 'bulk', ports });
    const { bound } = await forward('bulk', [1, 2], env);
    const bytes = sourceBytes(3_000_000);
    const hash = createHash('sha256').update(bytes).digest('hex');
    const transfer = async () => [
      (await exchange(bound[0], `${bytes.length}\n`)).equals(bytes),
      String(await exchange(bound[1], `${bytes.length}\n`, bytes)),
    ];
    for (const result of await Promise.all(Array.from({ length: 8 }, transfer))) {
      expect(result).toEqual([true, `${hash}\n`]);
    }
    expect(upgrades()).toEqual([upgrade]);
  });

  test('reports a refused port', async () => {
    const { bound, output } = await forward('deploy/mailer', [8025], env);
    expect(await exchange(bound[0])).toHaveLength(0);
    await expect.poll(output).toMatch(/error forwarding port 8025 to pod .*failed to connect to localhost:8025/);
    expect(upgrades()).toEqual([upgrade]);
  });
});

test.each([
  ['the tunnel is off', { websocket: false }],
  ['the role has only create', { deny: [{ verb: 'get', resource: 'pods/portforward' }] }],
])('port-forward falls back to raw SPDY where %s', async (_name, rules) => {
  Object.assign(cluster.rules, rules);
  const { bound } = await forward('svc/api', [9090]);
  expect(await (await fetch(`http://127.0.0.1:${bound[0]}/metrics`)).text()).toContain('demo_uptime_seconds');
  expect(upgrades()).toEqual(['websocket', 'SPDY/3.1']);
});
