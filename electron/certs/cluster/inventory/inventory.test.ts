// What must hold whatever the server. The real cluster's tests cover RBAC, custom resources and managed fields.
import { expect, test } from 'vitest';
import { base64, openContext, startDemo } from '../../../cluster/testing/fixture';
import { SecretInventory } from './inventory';
import { openInventory } from './testing/fixture';

const namespace = 'default';

async function start() {
  const demo = await startDemo();
  const { cluster } = await openContext(demo);
  async function putSecret(name: string, sans = [name], type = 'kubernetes.io/tls') {
    const { cert, key } = await demo.authority.issue({ commonName: name, sans });
    demo.store.put({
      kind: 'Secret',
      type,
      metadata: { name },
      data: { 'tls.crt': base64(cert), 'tls.key': base64(key) },
    });
  }
  function putPod(name: string, secrets: string[], mount = {}) {
    const volumes = secrets.map((secretName) => ({ name: secretName, secret: { secretName } }));
    const volumeMounts = secrets.map((each) => ({ name: each, mountPath: `/${each}`, ...mount }));
    demo.store.put({
      kind: 'Pod',
      metadata: { name, labels: { app: name } },
      spec: { volumes, containers: [{ name: 'app', volumeMounts }] },
    });
  }
  function putIngress(name: string, secretName: string) {
    demo.store.put({
      kind: 'Ingress',
      metadata: { name },
      spec: { tls: [{ secretName }], rules: [{ host: 'a.test' }] },
    });
  }
  function putWebhook(name: string) {
    demo.store.put({ kind: 'Service', metadata: { name }, spec: { selector: { app: name } } });
    const webhooks = [{ clientConfig: { service: { name, namespace } } }];
    demo.store.put({ kind: 'ValidatingWebhookConfiguration', metadata: { name }, webhooks });
  }
  const requestsFor = (part: string) =>
    demo.requests.map(({ url }) => decodeURIComponent(url)).filter((url) => url.includes(part));
  return { demo, cluster, putSecret, putPod, putIngress, putWebhook, requestsFor };
}

test('a change replaces its own row and no other', async () => {
  const { cluster, putSecret, putPod } = await start();
  await Promise.all([putSecret('a'), putSecret('b')]);
  putPod('user', ['b']);
  const { row, expectRow } = await openInventory(cluster, { namespace });
  const other = row('b');
  putPod('user', ['b', 'a']);
  await expectRow('a').toMatchObject({ uses: [{ name: 'user' }] });
  expect(row('b')).toBe(other);
});

test('reads a Secret of another type only if something suggests a certificate in it, and lists it if it has one', async () => {
  const { demo, cluster, putSecret, putPod, putIngress, requestsFor } = await start();
  await Promise.all([putSecret('opaque', [], 'Opaque'), putSecret('db-certs', [], 'Opaque')]);
  for (const name of ['db-password', 'db-tls-password']) {
    demo.store.put({ kind: 'Secret', type: 'Opaque', metadata: { name }, data: { password: base64('x') } });
  }
  putPod('db', ['db-certs', 'db-password', 'db-tls-password']);
  putIngress('one', 'opaque');
  putIngress('two', 'typo');
  const { names, row } = await openInventory(cluster, { namespace });
  expect(names()).toEqual(['db-certs', 'opaque', 'typo']);
  expect(row('opaque')).toMatchObject({ keyMatches: true, uses: [{ kind: 'ingress', hosts: ['a.test'] }] });
  expect(row('typo')).toMatchObject({ chain: [], problem: { code: 'not-found' } });
  const beyondType = requestsFor('/secrets').filter((url) => !url.includes('type=kubernetes.io/tls'));
  expect(beyondType.map((url) => url.split('/').at(-1) ?? '').toSorted()).toEqual([
    'db-certs',
    'db-tls-password',
    'opaque',
    'typo',
  ]);
});

test('a deleted Secret stays as missing while something needs it', async () => {
  const { demo, cluster, putSecret, putIngress } = await start();
  await Promise.all([putSecret('used'), putSecret('unused')]);
  putIngress('site', 'used');
  const { names, expectRow } = await openInventory(cluster, { namespace });
  for (const name of ['unused', 'used']) demo.store.delete('Secret', namespace, name);
  await expectRow('used').toMatchObject({ chain: [], problem: { code: 'not-found' } });
  expect(names()).toEqual(['used']);
  await putSecret('used');
  await expectRow('used').toMatchObject({ keyMatches: true });
});

test('warns of a subPath mount, unless it is of ca.crt', async () => {
  const { cluster, putSecret, putPod } = await start();
  await putSecret('site');
  putPod('server', ['site'], { subPath: 'tls.crt' });
  putPod('client', ['site'], { subPath: 'ca.crt' });
  const { row } = await openInventory(cluster, { namespace });
  expect(row('site')?.warnings).toEqual([{ code: 'sub-path', message: expect.stringContaining('so pod/server will') }]);
});

test("finds a webhook's Secret among those that its pods get", async () => {
  const { cluster, putSecret, putPod, putWebhook } = await start();
  const secrets = {
    serving: 'a.default.svc',
    leftover: 'a.default.svc',
    metrics: 'm',
    misnamed: 'x',
    unrelated: 'y',
    awaited: 'd.default.svc',
  };
  await Promise.all(Object.entries(secrets).map(([name, host]) => putSecret(name, [host])));
  putPod('a', ['serving', 'metrics']);
  putPod('b', ['misnamed']);
  putPod('c', ['unrelated', 'an-opaque-one']);
  for (const name of 'abcd') putWebhook(name);
  const { names, usesOf } = await openInventory(cluster, { namespace });
  const found = names().flatMap((name) =>
    usesOf(name)?.flatMap((use) => (use.startsWith('webhook') ? `${name} ${use}` : [])),
  );
  expect(found).toEqual(['awaited webhook/d', 'misnamed webhook/b', 'serving webhook/a']);
});

test('inventories share their watches, and the last to close ends them', async () => {
  const { demo, cluster, putSecret, putPod, requestsFor } = await start();
  await Promise.all([putSecret('a'), putSecret('b', [], 'Opaque')]);
  const podLists = () => requestsFor('/pods?limit').length;
  const all = await openInventory(cluster, { namespace });
  const one = await openInventory(cluster, { namespace, name: 'b' });
  expect([all.names(), one.names(), podLists()]).toEqual([['a'], ['b'], 1]);
  all.inventory.close();
  putPod('user', ['b']);
  await one.expectRow('b').toMatchObject({ keyMatches: true, uses: [{ name: 'user' }] });
  one.inventory.close();
  demo.store.delete('Pod', namespace, 'user');
  expect((await openInventory(cluster, { namespace, name: 'b' })).usesOf('b')).toEqual([]);
  expect(podLists()).toBe(2);
});

test('a retry takes up a permission that was granted since', async () => {
  const { demo, cluster, putSecret, putIngress } = await start();
  await putSecret('site');
  putIngress('site', 'site');
  demo.rules.deny = [{ verb: '*', resource: 'secrets' }];
  const { inventory, row, expectRow } = await openInventory(cluster, { namespace });
  expect([inventory.status.phase, row('site')?.problem?.code, inventory.gaps.length]).toEqual(['live', 'forbidden', 1]);
  demo.rules.deny = [];
  inventory.retry();
  await expectRow('site').toMatchObject({ keyMatches: true });
  expect(inventory.gaps).toEqual([]);
});

test('fails as a whole where the cluster does', async () => {
  const { demo, cluster } = await start();
  demo.rules.tokens = [];
  const { inventory } = await openInventory(cluster, { namespace });
  expect(inventory).toMatchObject({ status: { phase: 'failed', problem: { code: 'unauthorized' } }, gaps: [] });
});

test('a wait ends with its signal, or with the inventory', async () => {
  const { cluster } = await start();
  const inventory = new SecretInventory(cluster, { namespace, onChange: () => {} });
  const waits = [
    inventory.settled(AbortSignal.abort(new Error('stop'))),
    inventory.settled(new AbortController().signal),
  ];
  inventory.close();
  expect(await Promise.allSettled(waits)).toMatchObject([
    { reason: { message: 'stop' } },
    { reason: { code: 'closed' } },
  ]);
});
