import { readFile } from 'node:fs/promises';
import net from 'node:net';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import tls from 'node:tls';
import { expect, test } from 'vitest';
import type { CertEndpoint } from '../../../shared/certs';
import { worstIssueOf } from '../../../shared/entry-urgency';
import { serve, tempDir, write } from '../../cluster/testing/fixture';
import { createAuthority } from '../../demo/network/pki';
import { opensslIn } from '../../pki/testing/openssl';
import { infoOf, secretOf, startAdded, writePair } from '../testing/engine';

const authority = await createAuthority('Test CA');
const [old, next] = [
  await authority.issue({ commonName: 'old', sans: ['web.test'] }),
  await authority.issue({ commonName: 'next' }),
];
const at = (port: number): CertEndpoint => ({ kind: 'address', host: '127.0.0.1', port });

test('added entries and their endpoints come back, unsaved and removed ones do not, and no key is saved', async () => {
  const dir = await tempDir();
  const files = await writePair(dir, old);
  const first = await startAdded(dir);
  const endpoint = at(await serve(tls.createServer(old)));
  const [id = ''] = (await first.added.addPaths([files.key, files.cert])).ids;
  first.added.setEndpoint(id, endpoint);
  expect(first.added.add({ kind: 'pair', ...files })).toBe(id);
  first.added.add({ kind: 'bundle', file: files.cert }, { save: false });
  const ca = await write(dir, 'ca.crt', authority.cert);
  const handle = first.certificates.useBundle(ca, 'Someone');
  first.added.remove(first.added.add({ kind: 'bundle', file: ca }));
  expect(first.entry(handle.id)).toMatchObject({ added: false, usedBy: ['Someone'] });
  await first.reaches(id, { serving: { phase: 'current' } });
  await first.settings.flush();
  expect(await readFile(first.settings.file, 'utf8')).not.toContain(secretOf(old));

  const second = await startAdded(dir);
  expect(second.certificates.entries()).toMatchObject([{ id, added: true, endpoint }]);
});

const DEMANDING = { requestCert: true, rejectUnauthorized: true, ca: authority.cert };

test.each([
  ['an ordinary server', {}],
  ['one that demands a client certificate', DEMANDING],
  ['one that demands it over TLS 1.2', { ...DEMANDING, maxVersion: 'TLSv1.2' as const }],
])('follows %s through a rotation, and sends it no data', async (_, options) => {
  const dir = await tempDir();
  const { added, reaches } = await startAdded(dir);
  const received: unknown[] = [];
  const server = tls.createServer({ ...old, ...options }, (socket) => {
    socket.on('data', (bytes) => received.push(bytes)).on('error', () => {});
  });
  const id = added.add({ kind: 'pair', ...(await writePair(dir, old)) }, { endpoint: at(await serve(server)) });
  await reaches(id, { serving: { phase: 'current', served: infoOf(old) } });
  const before = Date.now();
  await writePair(dir, next);
  const changedAt = expect.toSatisfy((time: number) => time >= before);
  await reaches(id, { status: { phase: 'loaded' }, serving: { phase: 'old', served: infoOf(old), changedAt } });
  server.setSecureContext({ ...options, ...(await authority.issue({ commonName: 'stranger' })) });
  await reaches(id, { serving: { phase: 'other' } });
  server.setSecureContext({ ...options, ...next });
  await reaches(id, { serving: { phase: 'current', served: infoOf(next) } });
  expect(received).toEqual([]);
});

test('a bundle agrees with a server whose chain it trusts, under the server name given', async () => {
  const dir = await tempDir();
  const { added, reaches, entry } = await startAdded(dir);
  const impostor = await createAuthority('Test CA');
  const forged = await impostor.issue({ commonName: 'web' });
  const server = tls.createServer({ key: forged.key, cert: forged.cert + authority.cert });
  server.addContext('web.test', old);
  const endpoint = at(await serve(server));
  const id = added.add({ kind: 'bundle', file: await write(dir, 'ca.crt', authority.cert) }, { endpoint });
  await reaches(id, { serving: { served: infoOf(forged), verdict: { outcome: 'refused' } } });
  added.setEndpoint(id, { ...endpoint, serverName: 'web.test' });
  await reaches(id, { serving: { served: infoOf(old), name: 'web.test', verdict: { outcome: 'accepted' } } });
  added.setEndpoint(id, at(await serve(net.createServer((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n')))));
  await reaches(id, { serving: { phase: 'unreachable', problem: { code: 'not-tls' } } });
  added.setEndpoint(id, undefined);
  expect(entry(id)).not.toHaveProperty('serving');
});

test('a chain without its key agrees only with its own leaf, and not with another from the same CA', async () => {
  const dir = await tempDir();
  const { added, reaches, entry } = await startAdded(dir);
  const server = tls.createServer(old);
  const file = await write(dir, 'fullchain.pem', next.cert + authority.cert);
  const id = added.add({ kind: 'bundle', file }, { endpoint: at(await serve(server)) });
  await reaches(id, { serving: { served: infoOf(old) } });
  expect(entry(id)?.serving?.phase).toBe('other');
  server.setSecureContext(next);
  await reaches(id, { serving: { phase: 'current', served: infoOf(next) } });
});

test('a forward is checked when it starts, and not at each of its other changes', async () => {
  const dir = await tempDir();
  const running: { host: string; port: number }[] = [];
  const { added, reaches, entry } = await startAdded(dir, () => running[0]);
  const target = { kind: 'service', name: 'web' } as const;
  const endpoint: CertEndpoint = { kind: 'forward', context: 'test', namespace: 'default', target, remote: 443 };
  const id = added.add({ kind: 'pair', ...(await writePair(dir, old)) }, { endpoint });
  await reaches(id, { serving: { problem: { code: 'forward-not-running' } } });
  running.push({ host: '127.0.0.1', port: await serve(tls.createServer(old)) });
  added.forwardsChanged();
  await reaches(id, { serving: { phase: 'current' } });
  const settled = entry(id);
  added.forwardsChanged();
  expect(entry(id)).toBe(settled);
});

test.each([
  ['and then its key', ['tls.crt'], ['tls.key']],
  ['and then both', ['tls.crt'], ['tls.crt', 'tls.key']],
  ['and then its folder', ['tls.crt'], ['.']],
  ['with its key, and then alone', ['tls.crt', 'tls.key'], ['tls.crt']],
])('a certificate %s is one entry, which keeps its server', async (_, first, second) => {
  const [home, dir] = [await tempDir(), await tempDir()];
  const files = await writePair(dir, old);
  const { added, certificates, settings } = await startAdded(home);
  const add = async (names: string[]) => (await added.addPaths(names.map((name) => path.join(dir, name)))).ids;
  const endpoint = at(await serve(tls.createServer(old)));
  added.setEndpoint((await add(first))[0] ?? '', endpoint);
  const ids = await add(second);
  expect(certificates.entries()).toMatchObject([{ id: ids[0], kind: 'pair', endpoint }]);
  expect(settings.value.certificates).toEqual([{ source: { kind: 'pair', ...files }, endpoint }]);
});

test('a key that belongs to no watched certificate changes none', async () => {
  const dir = await tempDir();
  const { added, certificates } = await startAdded(dir);
  await added.addPaths([await write(dir, 'tls.crt', old.cert)]);
  expect((await added.addPaths([await write(dir, 'other.key', next.key)])).skipped).toHaveLength(1);
  expect(certificates.entries()).toMatchObject([{ kind: 'bundle' }]);
});

test('a PKCS#12 file that was unlocked once warns of its end at later launches, while its bytes are the same', async () => {
  const dir = await tempDir();
  const day = 86_400_000;
  const validity = { notBefore: new Date(Date.now() - 88 * day), notAfter: new Date(Date.now() + 2 * day) };
  const ending = await authority.issue({ commonName: 'ending', ...validity });
  const pack = async (pair: typeof old) => {
    await writePair(dir, pair);
    opensslIn(dir)('pkcs12 -export -in tls.crt -inkey tls.key -passout pass:sesame -out web.p12');
  };
  await pack(ending);
  await write(dir, 'ca.crt', authority.cert);
  const locked = { status: { problem: { code: 'passphrase-required' } }, inUse: [] };
  const first = await startAdded(dir);
  const [id = ''] = (await first.added.addPaths([path.join(dir, 'web.p12')])).ids;
  await first.reaches(id, locked);
  await first.certificates.unlock(id, 'sesame');
  first.added.close();
  await first.settings.flush();
  const saved = await readFile(first.settings.file, 'utf8');
  for (const secret of ['sesame', 'PRIVATE', secretOf(ending)]) expect(saved).not.toContain(secret);

  const second = await startAdded(dir);
  const issues = () => second.certificates.entries().map((entry) => worstIssueOf(entry, Date.now()));
  await second.reaches(id, { ...locked, onDisk: [infoOf(ending)], verdict: { outcome: 'accepted' } });
  expect(issues()).toEqual(['near']);
  const forward = second.certificates.usePair(path.join(dir, 'web.p12'), undefined, 'HTTPS on web');
  expect(issues()).toEqual(['failed']);
  forward.close();
  await pack(next);
  await expect.poll(issues).toEqual(['unread']);
  expect(second.entry(id)).not.toHaveProperty('verdict');
});

test('files that are added together load in separate turns of the event loop', async () => {
  const dir = await tempDir();
  for (let index = 0; index < 30; index++) await write(dir, `${index}.crt`, authority.cert);
  const { added, certificates } = await startAdded(dir);
  await added.addPaths([dir]);
  const loaded = () => certificates.entries().filter(({ status }) => status.phase === 'loaded').length;
  let mostInOneTurn = 0;
  for (let before = loaded(); before < 30; before = loaded()) {
    await setImmediate();
    mostInOneTurn = Math.max(mostInOneTurn, loaded() - before);
  }
  expect(mostInOneTurn).toBeLessThanOrEqual(2);
});
