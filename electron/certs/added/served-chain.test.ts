import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../../demo/network/pki';
import { make, pemOf } from '../../pki/testing/chains';
import { infoOf } from '../testing/engine';
import { presentedBy, servedChain, suggestsPostgres } from './served-chain';

const authority = await createAuthority('CA');
const credential = await authority.issue({ commonName: 'db', sans: ['db.example'] });
const never = new AbortController().signal;

async function listen(server: net.Server) {
  const sockets: net.Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { host: '127.0.0.1', port: (server.address() as net.AddressInfo).port, sockets };
}

/** Like PostgreSQL before 17, it hangs up on anything but an SSLRequest. The test cluster has the real one. */
const postgres = (answer: 'S' | 'N') =>
  net.createServer((socket) =>
    socket.once('data', (bytes) => {
      if (bytes.toString('hex') !== '0000000804d2162f') return void socket.destroy();
      socket.write(answer);
      if (answer === 'S') new tls.TLSSocket(socket, { isServer: true, ...credential }).on('error', () => {}).resume();
    }),
  );

test.each([
  { remote: 5432, connections: 1 },
  { remote: 'postgres', connections: 1 },
  { remote: 7000, connections: 3 },
])('PostgreSQL behind port $remote is asked in its own way', async ({ remote, connections }) => {
  const server = await listen(postgres('S'));
  expect(await servedChain(server, undefined, never, remote)).toMatchObject([infoOf(credential)]);
  expect(server.sockets).toHaveLength(connections);
});

test("plain TLS on PostgreSQL's port is found too", async () => {
  const server = await listen(tls.createServer(credential));
  expect(await servedChain(server, undefined, never, 5432)).toMatchObject([infoOf(credential)]);
});

test.each([5432, 7000])('PostgreSQL with TLS turned off says so, behind port %d', async (remote) => {
  const server = await listen(postgres('N'));
  await expect(servedChain(server, undefined, never, remote)).rejects.toMatchObject({ code: 'tls-off' });
});

test.each(['TLSv1.2', 'TLSv1.3'] as const)(
  'a %s server that demands a client certificate is read',
  async (maxVersion) => {
    const options = { ...credential, maxVersion, ca: authority.cert, requestCert: true, rejectUnauthorized: true };
    const [leaf] = await servedChain(await listen(tls.createServer(options)), undefined, never);
    expect(leaf).toMatchObject(infoOf(credential));
  },
);

test('a server that hangs up is asked each way once', async () => {
  const server = await listen(net.createServer((socket) => socket.once('data', () => socket.destroy())));
  await expect(servedChain(server, undefined, never)).rejects.toMatchObject({ code: 'hung-up' });
  expect(server.sockets).toHaveLength(3);
});

test('a server that wants the PROXY protocol is read', async () => {
  const header = 'PROXY UNKNOWN\r\n';
  const server = await listen(
    net.createServer((socket) =>
      socket.once('readable', () => {
        if (String(socket.read(header.length)) !== header) return void socket.destroy();
        new tls.TLSSocket(socket, { isServer: true, ...credential }).on('error', () => {}).resume();
      }),
    ),
  );
  expect(await servedChain(server, undefined, never)).toMatchObject([infoOf(credential)]);
});

test.each([
  { number: 112, serverName: 'db.example', words: 'for db.example, with the alert unrecognized_name' },
  { number: 80, serverName: undefined, words: 'without a server name, with the alert internal_error' },
])('alert $number is told by name, and not blamed on the network', async ({ number, serverName, words }) => {
  const alert = Buffer.from([21, 3, 3, 0, 2, 2, number]);
  const server = await listen(net.createServer((socket) => socket.once('data', () => socket.end(alert))));
  await expect(servedChain(server, serverName, never)).rejects.toMatchObject({
    code: 'handshake-refused',
    message: expect.stringContaining(words),
  });
});

test('a silent server is given up, and its connection closed', async () => {
  const { host, port } = await listen(net.createServer());
  const socket = net.connect(port, host);
  await once(socket, 'connect');
  const server = {
    label: 'it',
    open: async () => socket,
    serverName: undefined,
    likelyPostgres: false,
    patienceMs: 20,
  };
  await expect(presentedBy(server, never)).rejects.toMatchObject({ code: 'no-answer' });
  expect(socket.destroyed).toBe(true);
});

test('a port suggests PostgreSQL by its whole number, or by a word of its name', () => {
  const yes = [5432, 6432, 'postgresql', 'tcp-postgresql', 'pg', 'pgbouncer'];
  expect([...yes, 443, 54321, 'upgrade', 'https', undefined].filter(suggestsPostgres)).toEqual(yes);
});

test('an intermediate that cannot be the issuer is given too, so that the verdict can name it', async () => {
  const [issuing, namesake] = [await make({ name: 'CA', ca: true }), await make({ name: 'CA', ca: true })];
  const leaf = await make({ name: 'web', issuer: issuing });
  const address = await listen(tls.createServer({ cert: pemOf(leaf, namesake), key: leaf.key }));
  const chain = await servedChain(address, undefined, never);
  expect(chain.map(({ raw }) => raw)).toEqual([leaf.x509.raw, namesake.x509.raw]);
});
