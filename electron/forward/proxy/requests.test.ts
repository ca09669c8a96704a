import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { connect } from '../testing/client';
import { MIB, PORT } from '../testing/fixture';
import { setUpProxy, sha256 } from './testing/fixture';

test("a proxied request reaches the app as written, without the proxy's own headers", async () => {
  const { proxied } = await (await setUpProxy()).open();
  const headers = { 'proxy-authorization': 'Basic eA==', connection: 'x-hop', 'x-hop': '1', authorization: 'Bearer a' };
  const { app } = await proxied('http://db-1.db.shop.svc:9090/a/../%2f', headers);
  expect(app).toMatchObject({ pod: 'db-1', port: 9090, url: '/a/../%2f' });
  expect(app.headers).toEqual({ host: 'db-1.db.shop.svc:9090', authorization: 'Bearer a' });
});

test.each([
  ['a length', {}],
  ['chunks', { 'transfer-encoding': 'chunked' }],
  ['an Expect', { expect: '100-continue' }],
  ['an offer of HTTP/2', { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' }],
])('an upload with %s arrives whole', async (_, headers) => {
  const { proxied } = await (await setUpProxy()).open();
  const body = randomBytes(4 * MIB);
  const { app } = await proxied('http://web.shop/', headers, body);
  expect(app).toMatchObject({ method: 'POST', body: sha256(body) });
  expect(app.headers.upgrade).toBeUndefined();
});

test('each request of one connection is routed and checked by itself, and answered in order', async () => {
  const { port } = await (await setUpProxy()).open();
  const hosts = ['db-1.db.shop', 'web.vault', 'web.shop'];
  const client = connect(port, hosts.map((host) => `GET http://${host}/ HTTP/1.1\r\nHost: ${host}\r\n\r\n`).join(''));
  await expect.poll(client.text).toMatch(/"pod":"db-1".*403 Forbidden.*"pod":"web-0"/s);
});

test('a name under localhost leads to the likeliest port, or to the one in its first label', async () => {
  const { direct, port } = await (await setUpProxy()).open();
  const host = `web.shop.localhost:${port}`;
  expect((await direct('web.shop.localhost')).app).toMatchObject({ pod: 'web-0', port: 80, headers: { host } });
  expect((await direct('9090.db-1.db.shop.localhost')).app).toMatchObject({ pod: 'db-1', port: 9090 });
});

test('a WebSocket works by a name under localhost, and is counted until it closes', async () => {
  const { open, nameOf } = await setUpProxy();
  const { port } = await open();
  const host = `web.shop.localhost:${port}`;
  const socket = new WebSocket(`ws://127.0.0.1:${port}/live`, { headers: { host }, origin: `http://${host}` });
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  const sent = randomBytes(MIB);
  socket.send(sent);
  expect(sha256((await once(socket, 'message'))[0])).toBe(sha256(sent));
  await expect.poll(() => nameOf('web.shop')?.connections).toBe(1);
  socket.close();
  await expect.poll(() => nameOf('web.shop')?.connections).toBe(0);
});

test("under localhost, a cookie stays its own app's", async () => {
  const { direct, proxied } = await (await setUpProxy()).open();
  const cookies = ['a=1; Domain=shop.localhost; Path=/', 'domain=2;DOMAIN = example.com'];
  const path = `/?${new URLSearchParams(cookies.map((cookie): [string, string] => ['Set-Cookie', cookie])).toString()}`;
  expect((await direct('web.shop.localhost', path)).headers['set-cookie']).toEqual(['a=1; Path=/', 'domain=2']);
  expect((await proxied(`http://web.shop${path}`)).headers['set-cookie']).toEqual(cookies);
});

test('under localhost, a redirect to a name in the cluster comes back to the proxy', async () => {
  const { direct, port } = await (await setUpProxy()).open();
  for (const [from, to = from] of [
    ['http://web.shop.localhost/a', `http://web.shop.localhost:${port}/a`],
    ['http://web.shop.svc.cluster.local/a?b', `http://web.shop.localhost:${port}/a?b`],
    ['//db:9090/', `http://9090.db.shop.localhost:${port}/`],
    ['/login'],
    ['http://public.shop/'],
    ['https://id.example.com/'],
  ]) {
    expect((await direct('web.shop.localhost', `/?Location=${encodeURIComponent(from ?? '')}`)).headers.location).toBe(
      to,
    );
  }
});

test('a failure is a page that names its cause', async () => {
  const { proxied } = await (await setUpProxy()).open();
  for (const [url, status, words] of [
    [`http://web.shop:${PORT.closed}/`, 502, `Nothing listens on ${PORT.closed}`],
    [`http://web.shop:${PORT.banner}/`, 502, 'gave no HTTP reply'],
    [`http://web.shop:${PORT.reset}/`, 502, 'reset'],
    ['http://web.shop:1234/', 502, 'no port 1234'],
    ['https://web.shop/', 400, 'Use CONNECT'],
  ] as const) {
    expect(await proxied(url)).toMatchObject({ status, text: expect.stringContaining(words) });
  }
});

test('requests that fail at once on one port each get their own cause', async () => {
  const { addApp, open } = await setUpProxy();
  await addApp('mixed', (socket) =>
    socket.once('data', (bytes) => (bytes.includes('/reset') ? socket.resetAndDestroy() : socket.end())),
  );
  const { proxied } = await open();
  const causes = ['reset', 'closed', 'reset', 'closed'];
  const replies = await Promise.all(causes.map((path) => proxied(`http://mixed.shop/${path}`)));
  expect(replies.map(({ text }) => /reset|closed/.exec(text)?.[0])).toEqual(causes);
});

test("the proxy lists its names, and its PAC file sends it only the cluster's", async () => {
  const { open, db0, hidden } = await setUpProxy();
  const { direct, port } = await open();
  expect((await direct('localhost')).text).toContain(`http://db-0.db.shop.localhost:${port}\n`);
  const find = runInNewContext(`${(await direct('127.0.0.1', '/proxy.pac')).text}; FindProxyForURL`);
  for (const host of ['Web.shop.', 'later.shop.svc', 'db-0.db.shop.svc.cluster.local', db0.ip]) {
    expect(find('', host)).toBe(`PROXY 127.0.0.1:${port}`);
  }
  for (const host of ['public.shop', 'web.vault.svc', 'example.com', hidden.ip]) expect(find('', host)).toBe('DIRECT');
});
