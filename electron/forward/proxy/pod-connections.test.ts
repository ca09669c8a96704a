import { once } from 'node:events';
import http from 'node:http';
import type { Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import type { Limits } from './limits';
import { setUpProxy } from './testing/fixture';

const URL = 'http://kept.shop';

/** The app of the service `kept` answers with the number of the connection, and hangs up on `/crash`. */
async function setUpKept(limits: Partial<Limits> = {}) {
  const world = await setUpProxy(limits);
  const sockets: Socket[] = [];
  const ran: string[] = [];
  const server = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    ran.push(request.url ?? '');
    if (request.url === '/crash') return void request.socket.destroy();
    void text(request).then((body) => response.end(`${sockets.indexOf(request.socket)}${body}`));
  });
  await world.addApp('kept', (socket) => {
    sockets.push(socket);
    server.emit('connection', socket);
  });
  return { ...world, ...(await world.open()), sockets, ran };
}

test("a client's requests share one connection to the pod, which no other client gets", async () => {
  const { keptAlive } = await setUpKept();
  const [one, other] = [keptAlive(), keptAlive()];
  const connections: string[] = [];
  for (const ask of [one, other, one, other]) {
    connections.push((await ask(URL)).text);
    await ask('http://web.shop/');
  }
  expect(connections).toEqual(['0', '1', '0', '1']);
});

test('a run of POSTs shares connections too', async () => {
  const { keptAlive, sockets } = await setUpKept();
  const ask = keptAlive();
  for (let turn = 0; turn < 20; turn++) expect((await ask(URL, ` ${turn}`)).text).toMatch(new RegExp(` ${turn}$`));
  expect(sockets.length).toBeLessThan(10);
});

test.each([
  ['GET', undefined],
  ['POST', '!'],
])('a %s that meets a connection which the pod has just closed runs once', async (_, body) => {
  const { keptAlive, sockets, ran } = await setUpKept();
  const ask = keptAlive();
  await ask(`${URL}/first`);
  await Promise.all(sockets.map((socket) => once(socket.destroy(), 'close')));
  expect(await ask(`${URL}/second`, body)).toMatchObject({ status: 200, text: `1${body ?? ''}` });
  expect(ran).toEqual(['/first', '/second']);
});

test('a POST that the app took and hung up on is not repeated', async () => {
  const { keptAlive, ran } = await setUpKept();
  const ask = keptAlive();
  await ask(`${URL}/first`);
  // It gets a 502 if its connection to the pod was new.
  expect(await ask(`${URL}/crash`, '!').then(({ text }) => text, String)).toMatch(/hang up|closed the connection/);
  expect(ran).toEqual(['/first', '/crash']);
});

test('what a pod says beyond its response is never taken for the next one', async () => {
  const { addApp, open } = await setUpProxy();
  const response = (body: string) => `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  await addApp('kept', (socket) => socket.on('data', () => socket.write(response('own') + response('stray'))));
  const ask = (await open()).keptAlive();
  expect([(await ask(URL)).text, (await ask(URL)).text]).toEqual(['own', 'own']);
});

test('after a failover the next request goes to the new pod, though the old one still serves', async () => {
  const { open, putService } = await setUpProxy();
  const { keptAlive, proxied } = await open();
  const ask = keptAlive();
  expect((await ask('http://web.shop/')).app.pod).toBe('web-0');
  putService('web', { selector: { app: 'db' } });
  await expect.poll(async () => (await proxied('http://web.shop/')).app.pod).toMatch(/^db-/);
  expect((await ask('http://web.shop/')).app.pod).toMatch(/^db-/);
});

test('the loss of a connection that was only kept is no failure of its name', async () => {
  const { keptAlive, sockets, nameOf } = await setUpKept();
  const ask = keptAlive();
  await ask(URL);
  await expect.poll(() => nameOf('kept.shop')?.connections).toBe(1);
  sockets[0]?.resetAndDestroy();
  await expect.poll(() => nameOf('kept.shop')?.connections).toBe(0);
  expect([nameOf('kept.shop')?.lastError, (await ask(URL)).text]).toEqual([undefined, '1']);
});

test('a kept connection does not outlive its namespace', async () => {
  const { keptAlive, open, sockets, ran } = await setUpKept();
  const ask = keptAlive();
  await ask(`${URL}/first`);
  await open(['vault']);
  expect([(await ask(`${URL}/second`)).status, ran]).toEqual([403, ['/first']]);
  await expect.poll(() => sockets[0]?.destroyed).toBe(true);
});

test.each([
  ['has been idle', { keptMs: 50 }],
  ['makes room for another', { keptPerClient: 1 }],
])('a kept connection that %s is closed, and that is no failure', async (_, limits) => {
  const { keptAlive, sockets, nameOf } = await setUpKept(limits);
  const ask = keptAlive();
  await ask(URL);
  await ask('http://web.shop/');
  await expect.poll(() => sockets[0]?.destroyed).toBe(true);
  await expect.poll(() => nameOf('kept.shop')).toMatchObject({ inUse: true, connections: 0 });
  expect([nameOf('kept.shop')?.lastError, (await ask(URL)).text]).toEqual([undefined, '1']);
});
