import net from 'node:net';
import { expect, test } from 'vitest';
import { serve } from '../../cluster/testing/fixture';
import { sliceManifest } from '../../demo/objects/endpoint-manifests';
import { connect } from '../testing/client';
import { isBrowserRequest } from './guard';
import { setUpProxy } from './testing/fixture';

const BROWSER = { 'user-agent': 'Mozilla/5.0', 'accept-language': 'en' };
const FOREIGN = [
  { origin: 'https://other.example' },
  { origin: 'null' },
  { origin: 'http://public.shop' },
  { origin: 'http://web.shop.localhost:1' },
  { origin: 'http://localhost:3000' },
  { referer: 'https://other.example/web.shop' },
  { 'sec-fetch-site': 'cross-site' },
  // An image on a page that hides its referrer.
  {},
].map((headers) => ({ ...BROWSER, ...headers }));

test('nothing but the opened namespaces is reachable, in any protocol', async () => {
  const { open, hidden, demo, dials } = await setUpProxy();
  let visits = 0;
  const local = await serve(net.createServer((socket) => void (visits++, socket.destroy())));
  const { socks, tunnel, proxied, direct } = await open();
  for (const host of [
    'web.vault',
    'web.vault.svc.cluster.local',
    'web.vault.localhost',
    hidden.ip,
    '10.96.0.21',
    'localhost',
    '127.0.0.1',
  ]) {
    await expect(socks(host, local)).rejects.toThrow('NotAllowed');
    await expect(tunnel(host, local)).rejects.toThrow('not in an opened namespace (shop)');
    expect((await proxied(`http://${host}:${local}/`)).status).toBe(403);
  }
  expect((await direct('web.vault.localhost')).status).toBe(403);
  expect([visits, dials()]).toEqual([0, []]);
  expect(demo.requests.filter(({ url }) => !url.includes('/namespaces/shop/'))).toEqual([]);
});

test('an ExternalName or an endpoint is followed only within the opened namespaces, and never by a relay', async () => {
  const { open, putService, demo, db0, hidden } = await setUpProxy();
  const alias = (name: string, externalName: string) =>
    putService(name, { type: 'ExternalName', externalName, selector: undefined, ports: undefined });
  const manual = (service: string, ip: string) => {
    putService(service, { selector: undefined, ports: [{ name: 'http', port: 80 }] });
    demo.store.put(
      sliceManifest({ service, namespace: 'shop', ports: [{ name: 'http', port: 80 }], endpoints: [{ ip }] }),
    );
  };
  alias('near', 'web.shop.svc.cluster.local');
  alias('far', 'web.vault.svc.cluster.local');
  alias('managed', 'db.invalid');
  manual('primary', db0.ip);
  manual('stray', hidden.ip);
  const { proxied, tunnel } = await open();
  expect((await proxied('http://near.shop/')).app.pod).toBe('web-0');
  expect((await proxied('http://primary.shop/')).app.pod).toBe('db-0');
  expect((await proxied('http://far.shop/')).text).toContain('namespace vault, which was not opened');
  expect((await proxied('http://managed.shop/')).text).toContain('outside the cluster');
  expect((await proxied('http://stray.shop/')).text).toContain('no pod was found with that address');
  expect(demo.requests.filter(({ url }) => !/namespaces\/shop\/(pods|services|endpoint)/.test(url))).toEqual([]);

  await open(['shop', 'vault']);
  expect((await proxied('http://far.shop/')).app.pod).toBe('hidden-0');
  const held = await Promise.all(['far.shop', 'stray.shop', 'web.vault'].map((host) => tunnel(host)));
  for (const socket of held) socket.resume();
  await open(['shop']);
  await expect.poll(() => held.map(({ destroyed }) => destroyed)).toEqual([true, true, true]);
  expect((await proxied('http://far.shop/')).status).toBe(403);
});

test("a pod on the host's network does not open the node's ports", async () => {
  const { open, demo, web, putService } = await setUpProxy();
  putService('peers', { clusterIP: 'None', selector: { app: 'web' }, ports: undefined });
  putService('alias', { type: 'ExternalName', externalName: 'peers.shop.svc', selector: undefined, ports: undefined });
  demo.store.put({ ...web.pod, spec: { containers: [], ...web.pod.spec, hostNetwork: true } });
  const { proxied, direct } = await open();
  expect((await proxied(`http://${web.ip}/`)).app.pod).toBe('web-0');
  expect(await proxied(`http://${web.ip}:10248/`)).toMatchObject({
    status: 403,
    text: expect.stringContaining("node's"),
  });
  expect((await direct('localhost', '/proxy.pac')).text).not.toContain(`"${web.ip}"`);
  expect((await proxied('http://peers.shop/')).app.pod).toBe('web-0');
  for (const host of ['peers.shop', 'alias.shop']) {
    expect((await proxied(`http://${host}:10248/`)).text).toContain("node's");
  }
});

test('a name that has been rebound to loopback gets nothing', async () => {
  const { open, seen, web } = await setUpProxy();
  const { direct, socks, inside } = await open();
  const own = { ...BROWSER, 'sec-fetch-site': 'same-origin' };
  for (const host of ['other.example', 'web.shop', 'web.shop.localhost.example', web.ip]) {
    for (const path of ['/', '/proxy.pac']) expect((await direct(host, path, own)).status).toBe(403);
  }
  expect((await inside(await socks(web.ip), 'other.example', own)).status).toBe(403);
  expect(seen).toEqual([]);
});

test("another site's request reaches no app, whichever way the browser sends it", async () => {
  const { open, seen } = await setUpProxy();
  const { direct, proxied, socks, tunnel, inside } = await open();
  for (const headers of FOREIGN) {
    const upgrade = { ...headers, connection: 'Upgrade', upgrade: 'websocket' };
    const replies = await Promise.all([
      direct('web.shop.localhost', '/', headers),
      direct('web.shop.localhost', '/', upgrade),
      proxied('http://web.shop/', headers),
      socks('web.shop').then((socket) => inside(socket, 'web.shop', headers)),
      tunnel('web.shop').then((socket) => inside(socket, 'web.shop', upgrade)),
    ]);
    expect(
      replies.map(({ status }) => status),
      JSON.stringify(headers),
    ).toEqual([403, 403, 403, 403, 403]);
  }
  expect((await direct('127.0.0.1', '/proxy.pac', { 'sec-fetch-site': 'cross-site' })).status).toBe(403);
  expect(seen).toEqual([]);
});

const head = (line: string, ...fields: string[]) =>
  [`${line} HTTP/1.1`, 'Host: web.shop', ...fields, '', ''].join('\r\n');
const statuses = (text: string) => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status));
const OWN = 'Origin: http://web.shop';
const OTHER = 'Origin: https://other.example';

test('every request of a kept connection is checked, in a tunnel too', async () => {
  const { open, seen } = await setUpProxy();
  const { port } = await open();
  const three = (base: string) =>
    head(`GET ${base}/first`, OWN) +
    head(`GET ${base}/foreign`, OTHER) +
    head(`GET ${base}/last`, OWN, 'Connection: close');
  const plain = connect(port, three('http://web.shop'));
  await plain.closed;
  const tunnelled = connect(port, head('CONNECT web.shop:80') + three(''));
  await tunnelled.closed;
  expect([statuses(plain.text()), statuses(tunnelled.text())]).toEqual([
    [200, 403, 200],
    [200, 200, 403, 200],
  ]);
  expect(seen).toEqual(['/first', '/last', '/first', '/last']);
});

test('no request can hide in the body of a refused one, in ambiguous framing, or behind an upgrade', async () => {
  const { open, seen, addApp } = await setUpProxy();
  let heard = '';
  await addApp('plain', (socket) =>
    socket.on('data', (bytes) => {
      heard += String(bytes);
      socket.write('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n');
    }),
  );
  const { port } = await open();
  const hidden = head('GET http://web.shop/hidden');
  const post = (...fields: string[]) => head('POST http://web.shop/', ...fields);
  const length = `Content-Length: ${hidden.length}`;
  for (const [wire, expected] of [
    [post(OTHER, length) + hidden, [403]],
    [`${post(OWN, length, 'Transfer-Encoding: chunked')}0\r\n\r\n${hidden}`, [400]],
    [post(OWN, 'Content-Length: 0', length) + hidden, [400]],
    [`${post(OWN, 'Transfer-Encoding: chunked')}1\r\nab\r\n0\r\n\r\n${hidden}`, [400]],
    [head('GET /', 'Host: web.shop.localhost', 'Connection: close'), [400]],
    [
      head('GET http://plain.shop/', 'Connection: Upgrade', 'Upgrade: websocket') +
        head('GET http://plain.shop/hidden', OTHER, 'Connection: close'),
      [200, 403],
    ],
  ] as const) {
    const client = connect(port, wire);
    await client.closed;
    expect(statuses(client.text()), wire).toEqual(expected);
  }
  expect([seen, heard]).toEqual([[], expect.not.stringContaining('hidden')]);
});

test("the user's own requests pass, and those between the cluster's apps", async () => {
  const { direct, proxied, socks, inside, port } = await (await setUpProxy()).open();
  const replies = await Promise.all([
    direct('web.shop.localhost', '/', { ...BROWSER, 'sec-fetch-site': 'none' }),
    direct('web.shop.localhost', '/', { ...BROWSER, 'sec-fetch-site': 'same-origin', origin: 'null' }),
    direct('web.shop.localhost', '/', { ...BROWSER, origin: `http://db.shop.localhost:${port}` }),
    direct('127.0.0.1', '/proxy.pac', BROWSER),
    proxied('http://web.shop/', { ...BROWSER, referer: 'http://db.shop.svc/page' }),
    proxied('http://web.shop/', { 'user-agent': 'Mozilla/5.0 (Windows NT 10.0) PowerShell/7.4' }),
    socks('web.shop').then((socket) => inside(socket, 'web.shop', { ...BROWSER, origin: 'http://web.shop' })),
  ]);
  expect(replies.map(({ status }) => status)).toEqual(replies.map(() => 200));
});

test('a link from another site stops at a page that asks, with its address as text', async () => {
  const { direct, port } = await (await setUpProxy()).open();
  const headers = { ...BROWSER, 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
  const { status, text } = await direct('web.shop.localhost', '/?a="><b>', headers);
  expect(status).toBe(403);
  expect(text).toContain(`<a href="http://web.shop.localhost:${port}/?a=&#34;&#62;&#60;b&#62;">`);
});

test('where a browser does not say who asks, a same-site cookie does, which the app never sees', async () => {
  const { proxied } = await (await setUpProxy()).open();
  const first = await proxied('http://web.shop/', { ...BROWSER, accept: 'text/html' });
  const [set = ''] = first.headers['set-cookie'] ?? [];
  expect([first.status, set]).toEqual([403, expect.stringContaining('SameSite=Strict')]);
  const [cookie = ''] = set.split(';');
  const send = (more: object) => proxied('http://web.shop/', { ...BROWSER, ...more });
  expect((await send({ cookie })).app.headers.cookie).toBeUndefined();
  expect((await send({ cookie: `a=1; ${cookie}; b=2` })).app.headers.cookie).toBe('a=1; b=2');
  expect((await send({ cookie, origin: 'http://other.example' })).status).toBe(403);
});

test.each([
  ['\x16\x03\x01', false],
  ['GET /key\r\n', false],
  ['PRI * HTTP/2.0\r\n\r\n', false],
  ['GET / HTTP/1.1\r\nUser-Agent: curl/8\r\n\r\nOrigin: in the body', false],
  ['GET / HTTP/1.1\r\nHost: a', undefined],
  ['POST / HTTP/1.1\r\norigin: null\r\n\r\n', true],
  ['any-method / HTTP/1.1\r\nUser-Agent: Mozilla/5.0\r\n\r\n', true],
  [`GET /${'a'.repeat(100)}`, true],
])("whether a tunnel that starts with %j is a browser's: %s", (first, expected) => {
  expect(isBrowserRequest(Buffer.from(first), 100)).toBe(expected);
});
