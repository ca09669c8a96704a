import { expect, test } from 'vitest';
import { exchange, keepConnecting } from '../testing/clients';
import { realCluster } from '../testing/fixture';
import { deployment, WORKLOAD } from '../testing/manifests';
import { PORTS } from '../testing/workload';

const { cluster, forward } = realCluster();
const podAt = async (port: number) => String(await exchange(port));
const rolledOut = (name: string) => cluster().kubectl('rollout', 'status', `deploy/${name}`, '--timeout=100s');

test('no new connection is lost in three rollouts', async () => {
  await cluster().apply(deployment('shop', 2));
  await rolledOut('shop');
  const { local } = await forward({ target: 'deploy/shop' });
  const pods = new Set([await podAt(local(PORTS.name))]);
  const traffic = keepConnecting(local(PORTS.echo), 2);
  for (let round = 0; round < 3; round++) {
    await cluster().kubectl('set', 'env', 'deploy/shop', `ROUND=${round}`);
    await rolledOut('shop');
    pods.add(await podAt(local(PORTS.name)));
  }
  const { made, lost } = await traffic.stop();
  expect([pods.size, lost]).toEqual([4, []]);
  expect(made).toBeGreaterThan(0);
});

test('a rollout is followed while the old pod still runs', async () => {
  await cluster().apply(deployment('cart', 1));
  await rolledOut('cart');
  const { local } = await forward({ target: 'deploy/cart' });
  const old = await podAt(local(PORTS.name));
  // The new pod does not count as available for five minutes, so the old one is not deleted.
  const spec = { minReadySeconds: 300, template: { metadata: { annotations: { release: 'next' } } } };
  await cluster().kubectl('patch', 'deploy/cart', '--patch', JSON.stringify({ spec }));
  await expect.poll(() => podAt(local(PORTS.name))).not.toBe(old);
  const status = '{.status.phase} {.metadata.deletionTimestamp}';
  expect(await cluster().kubectl('get', 'pod', old, '-o', `jsonpath=${status}`)).toBe('Running ');
});

test('an app that stops listening while its pod is Ready costs no connection', async () => {
  // This probe goes on passing, so the readiness never changes.
  const readinessProbe = { exec: { command: ['/busybox', 'true'] }, initialDelaySeconds: 1 };
  await cluster().apply(deployment('api', 2, { ...WORKLOAD, readinessProbe }));
  await rolledOut('api');
  const { local, stderr } = await forward({ target: 'deploy/api' });
  const listens = (pod: string) =>
    cluster()
      .kubectl('exec', pod, '--', '/busybox', 'netstat', '-ltn')
      .then((table) => table.includes(`:${PORTS.name} `));
  const replicas = (await cluster().kubectl('get', 'pods', '-l', 'app=api', '-o', 'jsonpath={..metadata.name}')).split(
    ' ',
  );
  for (const pod of replicas) await expect.poll(() => listens(pod)).toBe(true);
  const first = await podAt(local(PORTS.name));
  await cluster().kubectl('exec', first, '--', '/busybox', 'kill', '-USR2', '1');
  await expect.poll(() => listens(first)).toBe(false);

  const other = replicas.find((pod) => pod !== first);
  for (let count = 0; count < 3; count++) expect(await podAt(local(PORTS.name))).toBe(other);
  expect(stderr()).not.toContain('Nothing listens');
});
