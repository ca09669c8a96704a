import { once } from 'node:events';
import { expect, test } from 'vitest';
import { dial, exchange, keepConnecting } from '../testing/clients';
import { realCluster } from '../testing/fixture';
import { deployment, pod, WORKLOAD } from '../testing/manifests';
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

test('a Deployment reaches only its own pods, beside others that its selector matches', async () => {
  const sharing = (name: string) => ({ ...deployment('bank', 1), metadata: { name } });
  await cluster().run(pod('a-copy', 'bank', WORKLOAD));
  for (const name of ['clerk', 'counter']) {
    const manifest = sharing(name);
    Object.assign(manifest.spec.template.metadata.labels, { part: name });
    await cluster().apply(manifest);
    await rolledOut(name);
  }
  for (const name of ['clerk', 'counter']) {
    const { local } = await forward({ target: `deploy/${name}` });
    expect(await podAt(local(PORTS.name))).toMatch(new RegExp(`^${name}-`));
  }
});

test("a StatefulSet's forward waits for its member, and says so when that is scaled away", async () => {
  const { spec, ...rest } = deployment('log', 2);
  const rolled = () => cluster().kubectl('rollout', 'status', 'sts/log', '--timeout=100s');
  // Ordinal 1 is made first, so it has been Ready for longest.
  await cluster().apply({ ...rest, kind: 'StatefulSet', spec: { ...spec, replicas: 1, ordinals: { start: 1 } } });
  await rolled();
  const { local, stderr } = await forward({ target: 'sts/log' });
  await cluster().kubectl(
    'patch',
    'sts/log',
    '--patch',
    JSON.stringify({ spec: { replicas: 2, ordinals: { start: 0 } } }),
  );
  await cluster().kubectl('wait', '--for=create', '--for=condition=Ready', '--timeout=100s', 'pod/log-0');
  const answers = new Set<string>();
  async function askUntil(jsonPath: string, differsFrom: string) {
    do answers.add(await podAt(local(PORTS.name)).catch(() => ''));
    while (
      (await cluster().kubectl('get', 'pod/log-1', '--ignore-not-found', '-o', `jsonpath=${jsonPath}`)) === differsFrom
    );
    await rolled();
    await expect.poll(() => podAt(local(PORTS.name)).catch(String)).toMatch(/^log-/);
    answers.add(await podAt(local(PORTS.name)));
  }
  await cluster().kubectl('exec', 'log-1', '--', '/busybox', 'kill', '-TERM', '1');
  await askUntil('{.status.containerStatuses[0].restartCount}', '0');
  const uid = await cluster().kubectl('get', 'pod/log-1', '-o', 'jsonpath={.metadata.uid}');
  await cluster().kubectl('delete', 'pod/log-1', '--wait=false');
  await askUntil('{.metadata.uid}', uid);
  // A connection may fail at the moment of a restart.
  expect([...answers].filter(Boolean)).toEqual(['log-1']);

  await cluster().kubectl('scale', 'sts/log', '--replicas=1');
  await expect.poll(stderr).toContain('log-1 was scaled away. This forward now goes to log-0');
  expect(await podAt(local(PORTS.name))).toBe('log-0');
});

test('a pod that crashes is named as the cause, and nothing is announced', async () => {
  await cluster().apply(pod('broken', 'broken', { ...WORKLOAD, command: ['/busybox', 'false'] }));
  await cluster().kubectl(
    'wait',
    '--for=jsonpath={.status.containerStatuses[0].restartCount}=2',
    '--timeout=100s',
    'pod/broken',
  );
  await cluster().kubectl('wait', '--for=jsonpath={.status.containerStatuses[0].started}=false', 'pod/broken');
  await expect(forward({ target: 'pod/broken', flags: ['--pod-running-timeout=1s'] })).rejects.toThrow(
    /broken is (CrashLoopBackOff|Error)\. The log of its previous run/,
  );
});

test('a port of an init container is reached while its pod is Pending', async () => {
  const manifest = pod('seed', 'seed', WORKLOAD);
  const [{ readinessProbe: _, ...init } = {}] = manifest.spec.containers;
  const containers = [{ ...init, ports: [] }];
  await cluster().apply({
    ...manifest,
    spec: { ...manifest.spec, initContainers: [{ ...init, name: 'init' }], containers },
  });
  const { local } = await forward({ target: 'pod/seed' });
  await expect.poll(() => podAt(local(PORTS.name)).catch(String)).toBe('seed');
  expect(await cluster().kubectl('get', 'pod/seed', '-o', 'jsonpath={.status.phase}')).toBe('Pending');
});

test("a slow download is reset once its pod is gone, and the pod's Deployment is offered", async () => {
  await cluster().apply(deployment('files', 1));
  await rolledOut('files');
  const name = await cluster().kubectl('get', 'pods', '-l', 'app=files', '-o', 'jsonpath={.items[0].metadata.name}');
  const { local, stderr } = await forward({ target: `pod/${name}` });
  const download = dial(local(PORTS.source));
  download.write(`${2 ** 40}\n`);
  await once(download, 'readable');
  await cluster().kubectl('delete', 'pod', name, '--grace-period=1');
  await expect.poll(stderr).toContain('Forward to deployment/files instead');
  download.resume();
  await expect.poll(stderr).toContain(`${name} ended while a connection to it was open`);
  await expect.poll(() => download.destroyed).toBe(true);
});
