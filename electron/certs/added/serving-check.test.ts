// A real openssl serves, and a real openssl client has the last word.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../e2e/testing/net';
import type { CertSource } from '../../../shared/certs';
import { worstIssueOf } from '../../../shared/entry-urgency';
import { tempDir, write } from '../../cluster/testing/fixture';
import { make, pemOf, type Made } from '../../pki/testing/chains';
import { opensslIn } from '../../pki/testing/openssl';
import { renameOver } from '../../pki/testing/replacements';
import { startAdded } from '../testing/engine';

const root = await make({ name: 'Shop CA', ca: true });
const middle = await make({ name: 'Middle', ca: true, issuer: root });
const ended = await make({ name: 'Middle', ca: true, issuer: root, keyOf: middle, days: [-9, -1] });
const leaf = await make({ name: 'web', issuer: middle, sans: ['web.test'] });
const next = await make({ name: 'next', issuer: middle, sans: ['web.test'] });

type Sent = [Pick<Made, 'pem' | 'key'>, ...Made[]];

async function startServer() {
  const [dir, port] = [await tempDir(), await freePort()];
  let stop = () => Promise.resolve();
  onTestFinished(() => stop());
  async function serve([own, ...issuers]: Sent) {
    await stop();
    await write(dir, 'own.pem', own.pem + own.key);
    await write(dir, 'issuers.pem', pemOf(...issuers));
    const line = `s_server -www -accept 127.0.0.1:${port} -cert own.pem${issuers[0] ? ' -cert_chain issuers.pem' : ''}`;
    const child = spawn('openssl', line.split(' '), { cwd: dir, stdio: ['ignore', 'pipe', 'ignore'] });
    const closed = once(child, 'close');
    stop = async () => {
      child.kill();
      await closed;
    };
    let output = '';
    child.stdout.on('data', (bytes: Buffer) => (output += bytes.toString()));
    await expect.poll(() => output).toContain('ACCEPT');
  }
  function connects(ca: string, name?: string) {
    const line = `s_client -connect 127.0.0.1:${port} -verify_return_error -no-CApath -no-CAstore -purpose sslserver`;
    const args = [...line.split(' '), '-CAfile', ca, ...(name ? ['-verify_hostname', name] : [])];
    return spawnSync('openssl', args, { input: '' }).status === 0;
  }
  return { port, serve, connects, stop: () => stop() };
}

async function attach(dir: string, source: CertSource, sent: Sent, serverName?: string) {
  const [server, { added, reaches, entry }] = [await startServer(), await startAdded(dir)];
  await server.serve(sent);
  const id = added.add(source, { endpoint: { kind: 'address', host: '127.0.0.1', port: server.port, serverName } });
  return {
    ...server,
    expectServing: (serving: object) => reaches(id, { serving }),
    check: () => added.checkNow(id),
    issue: () => [entry(id)].map((each) => each && worstIssueOf(each, Date.now()))[0],
  };
}

async function pairIn(dir: string, chain: [Made, ...Made[]]) {
  const [cert, key] = [await write(dir, 'tls.crt', pemOf(...chain)), await write(dir, 'tls.key', chain[0].key)];
  return { kind: 'pair', cert, key } as const;
}

const ACCEPTED = { outcome: 'accepted' };
const refused = (code: string) => ({ outcome: 'refused', problem: { code } });

test.each<[string, Sent, string | undefined, { outcome: string }]>([
  ['a whole chain', [leaf, middle], 'web.test', ACCEPTED],
  ['a whole chain, with no name to ask for', [leaf, middle], undefined, ACCEPTED],
  ['another name', [leaf, middle], 'api.test', refused('name-mismatch')],
  ['no intermediate', [leaf], undefined, refused('issuer-not-found')],
  ['an expired intermediate', [leaf, ended], undefined, refused('expired')],
  [
    "a client's leaf",
    [await make({ name: 'me', issuer: root, usages: ['clientAuth'] })],
    undefined,
    refused('wrong-usage'),
  ],
  [
    'a leaf of another CA of that name',
    [await make({ name: 'web', issuer: await make({ name: 'Shop CA', ca: true }) })],
    undefined,
    refused('wrong-ca-key'),
  ],
])('a bundle agrees with openssl on a server that sends %s', async (_, sent, name, verdict) => {
  const dir = await tempDir();
  const file = await write(dir, 'ca.crt', root.pem);
  const server = await attach(dir, { kind: 'bundle', file }, sent, name);
  await server.expectServing({ phase: 'verified', verdict });
  expect(server.issue()).toBe(server.connects(file, name) ? undefined : 'server-refused');
});

test('a server that still sends a replaced intermediate is old, though its leaf is the one on disk', async () => {
  const dir = await tempDir();
  const [ca, pair] = [await write(dir, 'ca.crt', root.pem), await pairIn(dir, [leaf, ended])];
  const server = await attach(dir, pair, [leaf, ended]);
  await server.expectServing({ phase: 'current', verdict: refused('expired') });
  renameOver(pair.cert, pemOf(leaf, middle));
  await server.expectServing({ phase: 'old', differs: 'chain', verdict: refused('expired') });
  await expect.poll(server.issue).toBe('server-refused');
  expect(server.connects(ca)).toBe(false);
  await server.serve([leaf, middle]);
  server.check();
  await server.expectServing({ phase: 'current', verdict: ACCEPTED });
  expect([server.issue(), server.connects(ca)]).toEqual([undefined, true]);

  await write(dir, 'ca.crt', (await make({ name: 'Shop CA', ca: true })).pem);
  await server.expectServing({ phase: 'current', verdict: refused('wrong-ca-key') });
  expect(server.connects(ca)).toBe(false);
  await server.stop();
  await write(dir, 'ca.crt', root.pem);
  server.check();
  await expect.poll(server.issue).toBe('unreachable');
});

test.each<[string, [Made, ...Made[]], Sent, object]>([
  ['leaves out the root', [leaf, middle, root], [leaf, middle], { phase: 'current' }],
  ['adds the intermediate from another file', [leaf], [leaf, middle], { phase: 'current' }],
  ['leaves out the intermediate', [leaf, middle], [leaf], { phase: 'other', differs: 'chain' }],
  ['has another intermediate', [leaf, middle], [leaf, ended], { phase: 'other', differs: 'chain' }],
  ['has another leaf', [leaf, middle], [next, middle], { phase: 'other', differs: 'leaf' }],
])('a pair whose server %s', async (_, chain, sent, serving) => {
  const dir = await tempDir();
  const { expectServing } = await attach(dir, await pairIn(dir, chain), sent);
  await expectServing(serving);
});

test('a pair that does not cover its server name is refused, even where nobody is known to trust it', async () => {
  const dir = await tempDir();
  const { expectServing } = await attach(dir, await pairIn(dir, [leaf, middle]), [leaf, middle], 'api.test');
  await expectServing({ phase: 'current', verdict: refused('name-mismatch') });
});

test('while the files are unusable, the last good certificate is told from the one on disk', async () => {
  const dir = await tempDir();
  const pair = await pairIn(dir, [leaf, middle]);
  const server = await attach(dir, pair, [leaf, middle]);
  await server.expectServing({ phase: 'current' });
  renameOver(pair.cert, pemOf(next, middle));
  await expect.poll(server.issue).toBe('failed');
  await server.expectServing({ phase: 'last-good', served: { name: 'web' } });
  await server.serve([next, middle]);
  server.check();
  await server.expectServing({ phase: 'current', served: { name: 'next' } });
});

test.each(['CA:TRUE', 'CA:FALSE'])(
  'a self-signed certificate (%s) that is renewed with its key does not vouch for the old',
  async (flag) => {
    const dir = await tempDir();
    const openssl = opensslIn(dir);
    const [file, key] = [path.join(dir, 'self.crt'), path.join(dir, 'self.key')];
    const request = `req -x509 -key self.key -subj /CN=web.test -addext subjectAltName=DNS:web.test -addext basicConstraints=${flag}`;
    openssl('ecparam -name prime256v1 -genkey -noout -out self.key');
    const old = { pem: openssl(`${request} -days 30`).toString(), key: await readFile(key, 'utf8') };
    openssl(`${request} -days 60 -out self.crt`);
    const server = await attach(dir, { kind: 'bundle', file }, [old]);
    await server.expectServing({ served: { name: 'web.test' } });
    expect(server.connects(file)).toBe(false);
    expect(server.issue()).toBe(flag === 'CA:TRUE' ? 'server-refused' : 'stale');
    await server.serve([{ ...old, pem: await readFile(file, 'utf8') }]);
    server.check();
    await server.expectServing({ served: { name: 'web.test' } });
    expect([server.issue(), server.connects(file)]).toEqual([undefined, true]);
  },
);

test.each([[[]], [['ca.shop.test']]])(
  'a CA with its key and the names %j trusts a server that it signed for',
  async (sans) => {
    const dir = await tempDir();
    const ca = await make({ name: 'Shop CA', ca: true, sans });
    const pair = await pairIn(dir, [ca]);
    const server = await attach(dir, pair, [await make({ name: 'web', issuer: ca })]);
    await server.expectServing({ phase: 'verified', verdict: ACCEPTED });
    expect([server.issue(), server.connects(pair.cert)]).toEqual([undefined, true]);
  },
);
