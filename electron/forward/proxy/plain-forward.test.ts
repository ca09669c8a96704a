// The same bytes go through a plain forward and through the proxy, and both ends must see the same.
import type { Socket } from 'node:net';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TargetSocket } from '../dial/socket';
import { connect, readEvery, WAS_RESET } from '../testing/client';
import { MIB } from '../testing/fixture';
import { setUpProxy } from './testing/fixture';

/** What the client and the app say in turn, starting with the client. Each waits for all that the other has said. */
type Script = string[];

const latin1 = (text: string) => Buffer.from(text, 'latin1');
const utf8 = (text: string) => Buffer.from(text).toString('latin1');
const lines = (...all: string[]) => `${all.join('\r\n')}\r\n\r\n`;
const ask = (line: string, ...fields: string[]) => lines(line, 'Host: raw.shop.localhost', ...fields);
const GET = ask('GET / HTTP/1.1');
const OK = `${lines('HTTP/1.1 200 OK', 'Content-Length: 2')}hi`;
const CHUNKED = 'Transfer-Encoding: chunked';
const GZIPPED = gzipSync('hi').toString('latin1');
const FILE = [`Content-Disposition: attachment; filename="${utf8('報告.pdf')}"`, `X-Word: ${utf8('voilà')}`];

/** Each leaves the connection fit for another. */
const EXCHANGES: Record<string, Script> = {
  'a method of its own': [ask('LIST /v1/secrets HTTP/1.1'), OK],
  'a method in lower case': [ask('purge / HTTP/1.1'), OK],
  'a path beyond ASCII': [ask(`GET /?q=${utf8('café')} HTTP/1.1`), OK],
  'OPTIONS *': [ask('OPTIONS * HTTP/1.1'), OK],
  'headers beyond ASCII': [
    `${ask('PUT / HTTP/1.1', 'Content-Length: 2', ...FILE)}hi`,
    `${lines('HTTP/1.1 200 OK', 'Content-Length: 2', ...FILE)}hi`,
  ],
  'a POST with no length, and a reason of its own': [
    ask('POST / HTTP/1.1'),
    lines('HTTP/1.1 299 Fine', 'content-length: 0'),
  ],
  'trailers and chunk extensions': [
    `${ask('POST / HTTP/1.1', CHUNKED, 'TE: trailers', 'Connection: TE', 'Trailer: Sum')}2;a=1\r\nhi\r\n0\r\nSum: 1\r\n\r\n`,
    `${lines('HTTP/1.1 200 OK', CHUNKED, 'Trailer: grpc-status')}02\r\nhi\r\n0\r\ngrpc-status: 0\r\n\r\n`,
  ],
  'a transfer coding under the chunks': [
    GET,
    `${lines('HTTP/1.1 200 OK', 'Transfer-Encoding: gzip, chunked')}${GZIPPED.length.toString(16)}\r\n${GZIPPED}\r\n0\r\n\r\n`,
  ],
  HEAD: [ask('HEAD / HTTP/1.1'), lines('HTTP/1.1 200 OK', 'Content-Length: 100')],
  '304': [GET, lines('HTTP/1.1 304 Not Modified', CHUNKED)],
  'early hints': [GET, lines('HTTP/1.1 103 Early Hints', 'Link: </a.css>'), '', OK],
  'an Expect': [
    ask('PUT / HTTP/1.1', 'Expect: 100-continue', 'Content-Length: 2'),
    lines('HTTP/1.1 100 Continue'),
    'hi',
    OK,
  ],
  'an event stream': [GET, lines('HTTP/1.1 200 OK', CHUNKED), '', '1\r\na\r\n', '', '0\r\n\r\n'],
  'a response that streams beside its request': [
    `${ask('POST / HTTP/1.1', CHUNKED)}1\r\na\r\n`,
    `${lines('HTTP/1.1 200 OK', CHUNKED)}1\r\nA\r\n`,
    '0\r\n\r\n',
    '0\r\n\r\n',
  ],
  'a response before the end of its request': [`${ask('POST / HTTP/1.1', 'Content-Length: 2')}a`, OK, 'b', ''],
  'an upgrade that is declined': [ask('GET / HTTP/1.1', 'Connection: Upgrade', 'Upgrade: websocket'), OK],
  'HTTP/1.0 that is kept alive': [
    ask('GET / HTTP/1.0', 'Connection: keep-alive'),
    lines('HTTP/1.0 200 OK', 'Connection: keep-alive', 'Content-Length: 0'),
  ],
  'large bodies': [
    ask('POST / HTTP/1.1', `Content-Length: ${MIB}`) + 'a'.repeat(MIB),
    lines('HTTP/1.1 200 OK', `Content-Length: ${MIB}`) + 'b'.repeat(MIB),
  ],
};

/** The app closes after each. */
const LAST_EXCHANGES: Record<string, Script> = {
  'a body that ends with the connection': [ask('GET / HTTP/1.0'), `${lines('HTTP/1.0 200 OK')}hi`],
  'a transfer coding with no chunks': [GET, lines('HTTP/1.1 200 OK', 'Transfer-Encoding: gzip') + GZIPPED],
  'a refusal of an Expect': [
    ask('PUT / HTTP/1.1', 'Expect: 100-continue', 'Content-Length: 2'),
    lines('HTTP/1.1 413 Too Large', 'Connection: close', 'Content-Length: 0'),
  ],
  'an upgrade with a body': [
    `${ask('POST / HTTP/1.1', 'Connection: Upgrade', 'Upgrade: tcp', 'Content-Length: 2')}{}`,
    `${lines('HTTP/1.1 101 UPGRADED', 'Connection: Upgrade', 'Upgrade: tcp')}$ `,
    'exit\n',
    'bye',
  ],
};

async function setUpBoth(limits = {}) {
  const world = await setUpProxy(limits);
  let app: { heard: string; socket?: Socket } = { heard: '' };
  await world.addApp('raw', (socket) =>
    socket.on('data', (bytes: Buffer) => Object.assign(app, { socket, heard: app.heard + bytes.toString('latin1') })),
  );
  const forward = await world.openForward('svc/raw', [80], { namespace: 'shop' });
  const proxy = await world.open();

  async function play(port: number, script: Script) {
    const own = (app = { heard: '' } as typeof app);
    const client = connect(port);
    const said = [0, 0];
    for (const [turn, text] of script.entries()) {
      const side = turn % 2;
      (side === 0 ? client.socket : own.socket)?.write(latin1(text));
      // Counting what is not blank lets a line's end or an indent differ.
      said[side] = (said[side] ?? 0) + text.replace(/\s+/g, '').length;
      const arrived = () => (side === 0 ? own.heard : client.bytes().toString('latin1')).replace(/\s+/g, '').length;
      await expect.poll(arrived, { interval: 2 }).toBeGreaterThanOrEqual(said[side]);
    }
    const seen = () => ({ byApp: own.heard, byClient: client.bytes().toString('latin1') });
    return { client, app: own, seen };
  }
  return { play, forward: forward.port, proxy: proxy.port };
}

test('any exchanges on one connection are the same through the proxy as through a plain forward', async () => {
  const { play, forward, proxy } = await setUpBoth();
  const names = Object.keys(EXCHANGES);
  const property = fc.asyncProperty(
    fc.array(fc.constantFrom(...names), { minLength: 2, maxLength: 5 }),
    async (chosen) => {
      const script = chosen.flatMap((name) => EXCHANGES[name] ?? []);
      const plain = await play(forward, script);
      const proxied = await play(proxy, script);
      await expect.poll(() => JSON.stringify(proxied.seen()) === JSON.stringify(plain.seen())).toBe(true);
      for (const { client } of [plain, proxied]) client.socket.resetAndDestroy();
    },
  );
  const examples = names.map((name): [string[]] => [[name, name]]);
  await fc.assert(property, { seed: 22, numRuns: examples.length + 20, examples, endOnFailure: true });
});

test.each(Object.entries(LAST_EXCHANGES))('%s is the same, and so is the close after it', async (_, script) => {
  const { play, forward, proxy } = await setUpBoth();
  const outcomes = [];
  for (const port of [forward, proxy]) {
    const { client, app, seen } = await play(port, script);
    app.socket?.end();
    outcomes.push({ closed: await client.closed, ...seen() });
  }
  expect(outcomes[1]).toEqual(outcomes[0]);
});

test('bare line feeds and folded lines arrive as ordinary lines', async () => {
  const { play, proxy } = await setUpBoth();
  const request = 'GET / HTTP/1.1\nHost: raw.shop.localhost\nX: a\n\tb\n\n';
  const { seen } = await play(proxy, [request, OK.replaceAll('\r', '')]);
  expect(seen()).toEqual({ byApp: ask('GET / HTTP/1.1', 'X: a b'), byClient: OK });
});

test.each([
  ['chunks to an HTTP/1.0 client', ask('GET / HTTP/1.0'), `${lines('HTTP/1.1 200 OK', CHUNKED)}2\r\nhi\r\n`, 'end'],
  ['a length', GET, OK.slice(0, -1), 'end'],
  ['no framing', GET, `${lines('HTTP/1.1 200 OK')}hi`, 'resetAndDestroy'],
] as const)('a response with %s that is cut resets the client', async (_, request, response, how) => {
  const { play, proxy } = await setUpBoth();
  const { client, app } = await play(proxy, [request, response]);
  app.socket?.[how]();
  expect(await client.closed).toBe('ECONNRESET');
});

test('a client that has half-closed gets the responses to all that it sent', async () => {
  const { port } = await (await setUpProxy()).open();
  const client = connect(port);
  client.socket.end(['/a', '/b'].map((path) => lines(`GET ${path} HTTP/1.1`, 'Host: web.shop.localhost')).join(''));
  await client.closed;
  expect(client.text()).toMatch(/"url":"\/a".*"url":"\/b".*\r\n0\r\n\r\n$/s);
});

test('a client that has left does not hold its connection to a silent pod', async () => {
  const { play, proxy } = await setUpBoth({ halfCloseMs: 50 });
  const { client, app } = await play(proxy, [GET]);
  client.socket.destroy();
  await expect.poll(() => app.socket?.readableEnded).toBe(true);
});

test.each([
  ['a response', GET, lines('HTTP/1.1 200 OK', `Content-Length: ${2 ** 40}`), ''],
  [
    'an upgraded connection',
    ask('GET / HTTP/1.1', 'Connection: Upgrade', 'Upgrade: tcp'),
    lines('HTTP/1.1 101 UPGRADED', 'Connection: Upgrade', 'Upgrade: tcp'),
    '',
  ],
  ['a tunnel', `${lines('CONNECT raw.shop:80 HTTP/1.1')}\0`, '', lines('HTTP/1.1 200 Connection established')],
])('a slow reader of %s that is cut gets all that had arrived, and then a reset', async (_, request, head, own) => {
  const { addApp, open, relay } = await setUpProxy();
  const reply = Buffer.concat([latin1(head), Buffer.alloc(64 * MIB)]);
  await addApp('raw', (socket) => socket.once('data', () => socket.write(reply)));
  const push = vi.spyOn(TargetSocket.prototype, 'push');
  onTestFinished(() => push.mockRestore());
  const { socket, closed } = connect((await open()).port, request);
  readEvery(20, socket);
  await expect.poll(() => socket.bytesRead).toBeGreaterThan(4 * MIB);
  relay.cut();
  await expect.poll(() => push.mock.contexts[0]).toMatchObject({ destroyed: true });
  // The wait before the reset is an estimate, which a busy machine must not outlast.
  readEvery(5, socket);
  expect(await closed).toMatch(WAS_RESET);
  const arrived = push.mock.calls.reduce((sum, [bytes]) => sum + bytes.length, 0);
  expect(socket.bytesRead).toBe(own.length + arrived);
});
