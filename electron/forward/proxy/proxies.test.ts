import path from 'node:path';
import { expect, test } from 'vitest';
import { freePort } from '../../../e2e/testing/net';
import { NAMES_UNLISTED } from '../../../shared/proxy';
import { kubeconfigOf, startDemo, write } from '../../cluster/testing/fixture';
import { hold } from '../testing/client';
import { PORT } from '../testing/fixture';
import { setUpProxy } from './testing/fixture';

test('names follow the cluster', async () => {
  const { open, state, putService, addPod, demo } = await setUpProxy();
  const { proxied } = await open();
  const ids = () => state()?.names.map(({ id }) => id);
  expect(ids()).toEqual(['db-0.db.shop', 'db-1.db.shop', 'db.shop', 'web.shop']);
  putService('api');
  const { ip } = await addPod('api-0', 'api');
  await demo.removePod('shop', 'db-1');
  await expect.poll(ids).toEqual(['api.shop', 'db-0.db.shop', 'db.shop', 'web.shop']);
  expect((await proxied(`http://${ip}/`)).app.pod).toBe('api-0');
});

test('a name with no namespace works while only one opened namespace can have it', async () => {
  const { open, demo } = await setUpProxy();
  const { proxied, direct, socks, inside } = await open();
  const replies = await Promise.all([
    proxied('http://web/'),
    direct('web.localhost'),
    socks('WEB.').then((socket) => inside(socket, 'web')),
    proxied('http://db-1.db/'),
  ]);
  expect(replies.map(({ app }) => app.pod)).toEqual(['web-0', 'web-0', 'web-0', 'db-1']);
  expect((await proxied('http://nope/')).status).toBe(403);
  // A browser with the PAC file gets a page of that name from its own network.
  expect((await proxied('http://db.shop/', { origin: 'http://web' })).status).toBe(403);

  await open(['shop', 'vault']);
  expect((await proxied('http://web/')).text).toContain('web could be web.shop or web.vault. Add the namespace.');
  expect((await proxied('http://db/')).app.pod).toMatch(/^db-/);
  demo.rules.deny.push({ verb: 'list', resource: 'services' });
  await open(['shop', 'unlisted']);
  expect((await proxied('http://db/')).text).toContain('db could be db.shop or db.unlisted');
});

test("a headless service that declares no ports shows its pods', and works on them", async () => {
  const { open, putService, nameOf } = await setUpProxy();
  putService('db', { clusterIP: 'None', ports: undefined });
  const { proxied } = await open();
  expect(nameOf('db.shop')?.ports).toContainEqual({ name: 'admin', port: 9090 });
  expect((await proxied('http://db.shop.svc:9090/')).app).toMatchObject({ port: 9090 });
});

test('clients may use more names at once than may idle', async () => {
  const { open, putService } = await setUpProxy({ forwards: 2 });
  const names = Array.from({ length: 12 }, (_, index) => `name-${index}`);
  for (const name of names) putService(name, { selector: { app: 'web' } });
  const { proxied, keptAlive } = await open();
  const failures: string[] = [];
  const visit = async (client: number) => {
    const ask = keptAlive();
    for (let turn = 0; turn < 6; turn++) {
      const path = `/${client}/${turn}`;
      const { app, text } = await ask(`http://${names[(client + 5 * turn) % names.length]}.shop${path}`);
      if (app?.url !== path) failures.push(text);
    }
  };
  await Promise.all(Array.from({ length: 8 }, (_, client) => visit(client)));
  expect([failures, (await proxied('http://web.shop/')).status]).toEqual([[], 200]);
});

test('a forward starts at first use with no further reads, is shared, and stops when idle', async () => {
  const { open, nameOf, dials, demo } = await setUpProxy({ idleMs: 200 });
  const { socks, proxied } = await open();
  await expect.poll(() => demo.requests.filter(({ url }) => url.includes('watch=')).length).toBe(2);
  const reads = demo.requests.length;
  expect(dials()).toEqual([]);
  const held = await Promise.all([socks('web.shop'), socks('web.shop.svc'), socks('10.96.0.20')]);
  await expect.poll(() => nameOf('web.shop')).toMatchObject({ inUse: true, connections: 3 });
  expect(demo.requests.length - dials().length).toBe(reads);
  for (const socket of held) socket.resume().end();
  await expect.poll(() => nameOf('web.shop')).toMatchObject({ inUse: false, connections: 0 });
  expect((await proxied('http://web.shop/')).status).toBe(200);
});

test('a name in use rides out the loss of its only pod', async () => {
  const { open, demo, addPod, nameOf, web } = await setUpProxy();
  const { proxied, direct } = await open();
  await proxied('http://web.shop/');
  await demo.removePod('shop', 'web-0');
  await expect.poll(async () => (await direct('localhost', '/proxy.pac')).text).not.toContain(`"${web.ip}"`);
  await expect.poll(() => nameOf('web.shop')?.connections).toBe(0);
  const waiting = proxied('http://web.shop/');
  await expect.poll(() => nameOf('web.shop')?.connections).toBe(1);
  await addPod('web-1', 'web');
  expect((await waiting).app.pod).toBe('web-1');
});

test('only idle forwards are limited, and the oldest goes', async () => {
  const { open, nameOf } = await setUpProxy({ forwards: 1 });
  const { socks } = await open();
  const [web, db] = [await socks('web.shop', PORT.echo), await socks('db.shop', PORT.echo)];
  web.resume().end();
  await expect.poll(() => nameOf('web.shop')).toMatchObject({ inUse: true, connections: 0 });
  db.resume().end();
  await expect.poll(() => [nameOf('web.shop')?.inUse, nameOf('db.shop')?.inUse]).toEqual([false, true]);
});

test('a user who may not list services still reaches them by name', async () => {
  const { open, demo, state, db0 } = await setUpProxy();
  demo.rules.deny.push({ verb: 'list', resource: 'services' }, { verb: 'watch', resource: '*' });
  const { proxied } = await open();
  expect(state()).toMatchObject({ names: [], status: { problem: { code: NAMES_UNLISTED } } });
  expect((await proxied('http://web.shop/')).app.pod).toBe('web-0');
  expect((await proxied(`http://${db0.ip}/`)).app.pod).toBe('db-0');
  expect((await proxied('http://nope.shop/')).text).toContain('There is no service nope');
  expect((await proxied('http://web.vault/')).status).toBe(403);
  expect((await proxied('http://web.shop/', { origin: 'http://public.shop' })).status).toBe(403);
});

test('a proxy does not follow its context to another cluster, until it is started again', async () => {
  const { open, demo, clusters, proxies, state } = await setUpProxy();
  const { proxied } = await open();
  const other = await startDemo();
  const entry = { server: `https://127.0.0.1:${other.port}`, 'certificate-authority': path.join(other.dir, 'ca.crt') };
  await write(demo.dir, 'config', JSON.stringify(kubeconfigOf(entry, { token: other.token })));
  await clusters.reload();
  await open(['shop', 'default']);
  await expect.poll(() => state()?.status).toMatchObject({ problem: { code: 'cluster-changed' } });
  expect((await proxied('http://web.shop/')).text).toContain('another cluster');
  expect(other.requests).toEqual([]);
  await proxies.stop('test');
  await open();
  expect(other.requests).not.toEqual([]);
});

test('a port that is taken is a state, and another can be tried', async () => {
  const { proxies, state, open } = await setUpProxy();
  proxies.open({ context: 'test', namespaces: ['shop'], port: (await hold()).port });
  await expect.poll(() => state()?.status).toMatchObject({ phase: 'failed', problem: { code: 'port-in-use' } });
  expect((await (await open()).proxied('http://web.shop/')).status).toBe(200);
});

test('Stop ends every connection, watch and session, and frees the port', async () => {
  const { open, proxies } = await setUpProxy();
  const sockets = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
  const before = sockets();
  const { socks, port } = await open(['shop'], await freePort());
  (await socks('web.shop', PORT.echo)).resume();
  await proxies.stop('test');
  expect(proxies.states()).toEqual([]);
  await hold(port);
  await expect.poll(sockets).toBeLessThanOrEqual(before);
});
