import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { createAuthority } from '../../demo/network/pki';
import { publicKeyHash } from '../testing/forms';
import { kubeconfigOf, secretOf } from '../testing/manifests';
import { onlyFailure } from '../testing/only-failure';
import type { Bundle } from './material';
import { inspectFile, readBundle, readChain, readPair } from './read-material';

const ca = await createAuthority('CA');
const [web, api] = [await ca.issue({ commonName: 'web' }), await ca.issue({ commonName: 'api' })];
const file = (content: unknown) => ({
  label: 'the file',
  bytes: Buffer.isBuffer(content) ? content : Buffer.from(typeof content === 'string' ? content : stringify(content)),
});
const names = ({ certificates }: Pick<Bundle, 'certificates'>) => certificates.map(({ name }) => name);

const values = { 'ca.crt': ca.cert, 'tls.crt': web.cert, 'tls.key': web.key };
const secret = secretOf('web', values);
const kubeconfig = kubeconfigOf(ca.cert, web);
const configMap = { kind: 'ConfigMap', metadata: { name: 'roots' }, data: { bundle: ca.cert, other: 'text' } };

test.each<[string, unknown]>([
  ['a Secret', secret],
  ['a Secret in JSON', JSON.stringify(secret)],
  ['a Secret as PowerShell saves it', Buffer.from(`\uFEFF${stringify(secret).replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['stringData, which replaces data', { ...secretOf('web', { 'tls.crt': api.cert }), stringData: values }],
  ['other names', secretOf('web', { root: ca.cert, 'server.pem': web.cert, 'server-key.pem': web.key })],
  ['a pair that is repeated', secretOf('web', { ...values, 'tls-combined.pem': web.key + web.cert })],
  ["a pair and its CA's", secretOf('web', { ...values, 'ca.key': ca.key })],
  [
    'values that are no certificates',
    secretOf('web', { ...values, a: '', b: '0\x82', c: '-----BEGIN CERTIFICATE-----' }),
  ],
  ['a List', { kind: 'List', items: [configMap, secret, { kind: 'Service' }] }],
  ["the API's SecretList", { kind: 'SecretList', items: [{ ...secret, kind: undefined }] }],
  ['several documents', [{ kind: 'Service' }, secret, configMap].map((each) => stringify(each)).join('---\n')],
  ['a kubeconfig', kubeconfig],
  ['a kubeconfig with no kind', JSON.stringify({ ...kubeconfig, kind: undefined })],
  ['a kubeconfig in a Secret', secretOf('capi', { value: stringify(kubeconfig) })],
])('%s gives its CA to trust, and its pair to present', async (_, content) => {
  const input = file(content);
  const [bundle, chain, pair] = [await readBundle(input), await readChain(input), await readPair(input, undefined)];
  expect([bundle, chain, pair].map(names)).toEqual([['CA'], ['web'], ['web']]);
  expect([bundle, chain, pair].flatMap(({ warnings }) => warnings)).toEqual([]);
  expect(publicKeyHash(pair.key)).toBe(publicKeyHash(web.key));
  const inspection = await inspectFile(input);
  expect(inspection).toMatchObject({ hasKey: true, keyIds: inspection.certificateKeyIds, problem: undefined });
});

test("a ConfigMap's certificates come once, with no complaint about its indentation", async () => {
  const annotations = { 'kubectl.kubernetes.io/last-applied-configuration': JSON.stringify(configMap) };
  const input = file({ ...configMap, metadata: { annotations }, binaryData: { more: btoa(api.cert) } });
  const bundle = await readBundle(input);
  expect([names(bundle), bundle.warnings]).toEqual([['api', 'CA'], []]);
  expect(await inspectFile(input)).toMatchObject({ hasKey: false, certificates: { length: 2 } });
});

test('a Secret with an empty ca.crt offers its own chain to trust', async () => {
  expect(names(await readBundle(file(secretOf('web', { ...values, 'ca.crt': '' }))))).toEqual(['web']);
});

test('a pair with the CA flag, as openssl gives by default, is not trusted beside a ca.crt', async () => {
  const own = await createAuthority('own');
  const input = file(secretOf('web', { ...values, 'tls.crt': own.cert, 'tls.key': own.key }));
  expect([await readBundle(input), await readChain(input)].map(names)).toEqual([['CA'], ['own']]);
});

test('a value that was encoded twice gets a warning', async () => {
  const { warnings } = await readChain(file(secretOf('web', { 'tls.crt': btoa(web.cert) })));
  expect(warnings).toEqual([expect.stringContaining('would refuse tls.crt of Secret shop/web: it is base64')]);
});

test.each([
  ['a template', `kind: ConfigMap\n{{- if x }}\n  a: b: |\n${ca.cert}`],
  ['another kind of object', `${stringify(secretOf('empty', {}))}---\n${stringify({ kind: 'Bundle', pem: ca.cert })}`],
  ["one line of a kubeconfig's JSON", `"certificate-authority-data": "${btoa(ca.cert)}",`],
])('a certificate in %s is read as text', async (_, content) => {
  expect(names(await readBundle(file(content)))).toEqual(['CA']);
});

const withData = (data: object) => ({ ...secret, data: { ...secret.data, ...data } });
const withCluster = (cluster: object) => ({ kind: 'Config', clusters: [{ name: 'prod', cluster }] });

test.each<[string, unknown, string, string]>([
  ['another key', withData({ 'tls.key': btoa(api.key) }), 'key-mismatch', 'tls.key of Secret shop/web does not fit'],
  ['no key', { ...secretOf('web', { 'tls.crt': web.cert }), type: 'kubernetes.io/tls' }, 'empty', 'tls.key of'],
  [
    'a key that is not encoded',
    withData({ 'tls.key': web.key }),
    'damaged',
    'tls.key of Secret shop/web is not base64',
  ],
  ['a cut certificate', withData({ 'tls.crt': btoa(web.cert.slice(0, 200)) }), 'truncated', 'tls.crt of'],
  ['SOPS', withData({ 'tls.crt': 'ENC[AES256_GCM,data:abc]' }), 'unsupported', 'sops decrypt'],
  ['passwords alone', secretOf('db', { password: 'hunter2' }), 'no-certificate', 'No Secret, ConfigMap'],
  ['omitted data', withCluster({ 'certificate-authority-data': 'DATA+OMITTED' }), 'no-certificate', '--raw'],
  ['a path', withCluster({ 'certificate-authority': 'ca.crt' }), 'no-certificate', 'is the file ca.crt'],
  ['broken YAML', `${stringify(secret)}\t: [`, 'damaged', 'is not valid YAML at line'],
  [
    'two pairs',
    { kind: 'List', items: [secret, secretOf('api', { 'tls.crt': api.cert, 'tls.key': api.key })] },
    'several-chains',
    'tls.crt of Secret shop/web, tls.crt of Secret shop/api',
  ],
])('a manifest with %s is no pair, and says why', async (_, content, code, words) => {
  const pair = readPair(file(content), undefined);
  await expect(pair).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  await pair.catch(onlyFailure);
});

test('a chain is read although its key was blanked out', async () => {
  expect(names(await readChain(file(withData({ 'tls.key': '<removed>' }))))).toEqual(['web']);
});

test('a manifest is no PEM file where Kubernetes wants one', async () => {
  await expect(readBundle({ ...file(secret), pemOnly: true })).rejects.toMatchObject({ code: 'no-certificate' });
});

test('a manifest that is cut or spliced gives a Failure that quotes no key, or the right key', async () => {
  const texts = [secret, kubeconfig].flatMap((each) => [stringify(each), JSON.stringify(each, undefined, 2)]);
  const junk = fc.option(fc.string({ unit: fc.constantFrom(...':-[{"\n &*!|A'.split('')), maxLength: 4 }));
  const property = fc.asyncProperty(fc.constantFrom(...texts), fc.noBias(fc.nat()), junk, async (text, at, junk) => {
    const cut = at % text.length;
    const input = file(text.slice(0, cut) + (junk === null ? '' : junk + text.slice(cut)));
    const pair = await readPair(input, undefined).catch(onlyFailure);
    expect(publicKeyHash(pair?.key ?? web.key)).toBe(publicKeyHash(web.key));
    await readBundle(input).catch(onlyFailure);
  });
  await fc.assert(property, { seed: 12, numRuns: 300 });
});

test('values of any type give a Failure', async () => {
  const fields = ['data', 'stringData', 'metadata', 'items', 'clusters', 'users', 'user', 'name', 'tls.crt'];
  const anything = fc.object({ key: fc.constantFrom(...fields), maxDepth: 3 });
  const kind = fc.constantFrom('Secret', 'ConfigMap', 'Config', 'SecretList');
  const property = fc.asyncProperty(kind, anything, async (kind, rest) => {
    expect(await readBundle(file({ kind, ...rest })).catch(onlyFailure)).toBeUndefined();
  });
  await fc.assert(property, { seed: 12, numRuns: 200 });
});
