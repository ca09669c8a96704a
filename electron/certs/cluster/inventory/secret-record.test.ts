import { createPrivateKey, X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { base64 } from '../../../cluster/testing/fixture';
import { createAuthority, type Credential } from '../../../demo/network/pki';
import { readContent } from './secret-content';
import { secretRecord } from './secret-record';

const authority = await createAuthority('Test CA');
const [first, second] = await Promise.all([
  authority.issue({ commonName: 'web' }),
  authority.issue({ commonName: 'web' }),
]);
const dataOf = ({ cert, key }: Credential) => ({ 'tls.crt': base64(cert), 'tls.key': base64(key) });
const encrypted = createPrivateKey(first.key)
  .export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'x' })
  .toString();

test.each([
  ['a fitting pair', { cert: first.cert + authority.cert }, ['web', 'Test CA'], true, undefined],
  ['another key', { key: second.key }, ['web'], false, 'key-mismatch'],
  ['no key', { key: '' }, ['web'], false, 'no-key'],
  ['a cut key', { key: first.key.slice(0, 100) }, ['web'], false, 'truncated'],
  ['an encrypted key', { key: encrypted }, ['web'], undefined, 'encrypted'],
  ['no certificate', { cert: '' }, [], undefined, 'no-certificate'],
  ['the two swapped', { cert: first.key, key: first.cert }, [], undefined, 'no-certificate'],
])('reads %s', async (_, change, names, keyMatches, code) => {
  const content = await readContent(dataOf({ ...first, ...change }));
  expect([content.chain.map(({ name }) => name), content.keyMatches, content.problem?.code]).toEqual([
    names,
    keyMatches,
    code,
  ]);
  expect(content.problem?.message ?? '').not.toMatch(/\bfile\b/);
});

test('a value that was encoded twice is read, with a warning', async () => {
  const content = await readContent(dataOf({ ...first, cert: base64(first.cert) }));
  expect(content).toMatchObject({ keyMatches: true, warnings: [{ message: expect.stringContaining('base64') }] });
});

test('however a Secret is damaged, it gives a certificate or a problem, and no piece of its key', async () => {
  const body = first.key.split('\n').slice(1, -2).join('');
  // A key repeats its curve and its public half, which the certificate has too.
  const { raw } = new X509Certificate(first.cert);
  const publicText = [0, 1, 2].map((offset) => raw.toString('base64', offset)).join();
  const pieces = [body, base64(first.key)]
    .flatMap((text) => text.match(/.{16}/g) ?? [])
    .filter((piece) => !publicText.includes(piece));
  const damaged = (text: string) =>
    fc
      .tuple(fc.nat(text.length), fc.nat(40), fc.string())
      .map(([at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut));
  const value = fc.oneof(
    ...[first.cert, first.key, first.cert + first.key].flatMap((text) => [fc.constant(text), damaged(text)]),
  );
  const property = fc.asyncProperty(value, value, async (cert, key) => {
    const data = dataOf({ cert, key });
    const annotations = { 'kapp.k14s.io/original': JSON.stringify(data), note: first.key };
    const record = await secretRecord({ metadata: { name: 'site', annotations }, data }, undefined, false);
    expect(record.content.keyMatches === true || record.content.problem !== undefined).toBe(true);
    expect(record.content.problem?.code).not.toBe('unexpected');
    expect(pieces.filter((piece) => JSON.stringify(record).includes(piece))).toEqual([]);
  });
  await fc.assert(property, { seed: 13, numRuns: 200 });
});

const HOUR = 3_600_000;
const start = Math.floor(Date.now() / 1000) * 1000;
const ago = (hours: number) => start - hours * HOUR;
const wrote = (field: string, hours: number) => ({
  time: new Date(ago(hours)).toISOString(),
  fieldsV1: { 'f:data': { [`f:${field}`]: {} } },
});
const secretOf = (credential: Credential, ...managedFields: object[]) => ({
  metadata: { name: 'site', creationTimestamp: new Date(ago(100)).toISOString(), managedFields },
  data: dataOf(credential),
});

test('dates a change that it did not see by the write of tls.crt, or else by the certificate', async () => {
  const written = secretOf(first, wrote('ca.crt', 1), wrote('tls.crt', 5), wrote('tls.crt', 2));
  expect((await secretRecord(written, undefined, false)).changedAt).toBe(ago(5));
  const { changedAt, content } = await secretRecord(secretOf(first), undefined, false);
  expect(changedAt).toBe(Date.parse(content.chain[0]?.notBefore ?? ''));
  expect((await secretRecord(secretOf(first, wrote('tls.crt', -1)), undefined, false)).changedAt).toBeLessThanOrEqual(
    Date.now(),
  );
});

test('dates a renewal that it saw by its own clock, and takes no other write for one', async () => {
  const known = await secretRecord(secretOf(first, wrote('tls.crt', 5)), undefined, false);
  expect((await secretRecord(secretOf(first, wrote('tls.crt', 0)), known, true)).changedAt).toBe(ago(5));
  const renewed = secretOf(second, wrote('tls.crt', 1));
  expect((await secretRecord(renewed, known, true)).changedAt).toBeGreaterThanOrEqual(start);
  expect((await secretRecord(renewed, known, false)).changedAt).toBe(ago(1));
});

test('tells a Secret that was created immutable from one that was sealed after a renewal', async () => {
  const read = (immutable: boolean, hours: number) =>
    secretRecord({ ...secretOf(first, wrote('tls.crt', hours)), immutable }, undefined, false);
  const records = await Promise.all([read(true, 100), read(true, 5), read(false, 100)]);
  expect(records.map(({ createdImmutable }) => createdImmutable)).toEqual([true, false, false]);
});
