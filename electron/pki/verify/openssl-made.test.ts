// Chains as openssl's own commands make them, where clients mind what no signature shows.
import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { opensslIn } from '../testing/openssl';
import { verifyChain } from './verify-chain';

const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-openssl-made-'));
afterAll(() => rmSync(dir, { recursive: true }));
const openssl = opensslIn(dir);
const read = (name: string) => new X509Certificate(readFileSync(path.join(dir, name)));
const P256 = 'ec -pkeyopt ec_paramgen_curve:P-256';
const NO_IDS = 'subjectKeyIdentifier=none\nauthorityKeyIdentifier=none';
openssl(`req -x509 -newkey ${P256} -nodes -subj /CN=CA -keyout ca.key -out ca.crt`);

function verdictOn({ name = 'web', key = P256, serial = 1, extensions = '', apiServer = false }) {
  writeFileSync(path.join(dir, 'extensions'), `subjectAltName=DNS:web\n${extensions}\n`);
  openssl(`req -new -newkey ${key} -nodes -subj /CN=${name} -keyout leaf.key -out leaf.csr`);
  openssl(
    `x509 -req -in leaf.csr -CA ca.crt -CAkey ca.key -set_serial ${serial} -days 1 -extfile extensions -out leaf.crt`,
  );
  const bundle = { label: 'ca.crt', certificates: [read('ca.crt')] };
  const verdict = verifyChain([read('leaf.crt')], { bundle, purpose: 'server', apiServer, now: Date.now() });
  return ['problem' in verdict ? verdict.problem.code : verdict.outcome, ...verdict.warnings.map(({ code }) => code)];
}

test.each([
  ['explicit curve parameters', { key: `${P256} -pkeyopt ec_param_enc:explicit` }, ['unusable-key']],
  ['a curve that TLS has dropped', { key: 'ec -pkeyopt ec_paramgen_curve:secp256k1' }, ['unusable-key']],
  ['512 bits', { key: 'rsa:512' }, ['unusable-key']],
  ['1024 bits', { key: 'rsa:1024' }, ['accepted', 'short-key']],
  ['a negative serial number', { serial: -5 }, ['accepted', 'negative-serial']],
  ["its CA's subject, for the API server", { name: 'CA', extensions: NO_IDS, apiServer: true }, ['accepted']],
])('a leaf with %s', (_, spec, expected) => {
  expect(verdictOn(spec)).toEqual(expected);
});

test.each([
  ['no key identifiers', { extensions: NO_IDS }, 'issuer-mismatch'],
  ['key identifiers', {}, 'accepted'],
  ['another kind of key', { extensions: NO_IDS, key: 'ed25519' }, 'accepted'],
])("a leaf with its CA's subject and %s is judged as by openssl", (_, spec, expected) => {
  expect(verdictOn({ name: 'CA', ...spec })).toEqual([expected]);
  const { status } = spawnSync('openssl', ['verify', '-CAfile', 'ca.crt', 'leaf.crt'], { cwd: dir });
  expect(status === 0).toBe(expected === 'accepted');
});

test.each([
  ['client', 'wrong-usage'],
  ['email', 'wrong-usage'],
  ['server', 'accepted'],
  ['client,server', 'accepted'],
])('a leaf with nsCertType=%s is judged as by openssl', (type, expected) => {
  const extensions = `nsCertType=${type}`;
  expect(verdictOn({ extensions })).toEqual([expected]);
  const args = ['verify', '-purpose', 'sslserver', '-CAfile', 'ca.crt', 'leaf.crt'];
  expect(spawnSync('openssl', args, { cwd: dir }).status === 0).toBe(expected === 'accepted');
  expect(verdictOn({ extensions, apiServer: true })).toEqual(['accepted']);
});
