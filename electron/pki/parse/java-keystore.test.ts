import fc from 'fast-check';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { fingerprint, publicKeyHash } from '../testing/forms';
import { keytoolIn, STORE_PASSWORD } from '../testing/keytool';
import { onlyFailure } from '../testing/only-failure';
import { opensslIn } from '../testing/openssl';
import type { Bundle, Input } from './material';
import { inspectFile, readBundle, readPair } from './read-material';

const folder = mkdtempSync(path.join(tmpdir(), 'fairlead-keystores-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [keytool, openssl] = [keytoolIn(folder), opensslIn(folder)];
const file = (label: string): Input => ({ label, bytes: readFileSync(path.join(folder, label)) });
const text = (name: string) => file(name).bytes.toString();
const prints = (...names: string[]) => names.map((name) => fingerprint(text(`${name}.crt`)));
const printsOf = ({ certificates }: Pick<Bundle, 'certificates'>) => certificates.map((each) => each.fingerprint256);

for (const [name, issuer] of [['root'], ['other'], ['middle', 'root'], ['web', 'middle']]) {
  const signer = issuer ? ` -CA ${issuer}.crt -CAkey ${issuer}.key` : '';
  const key = 'ec -pkeyopt ec_paramgen_curve:P-256';
  openssl(`req -x509 -nodes -newkey ${key} -subj /CN=${name} -keyout ${name}.key -out ${name}.crt${signer}`);
}
writeFileSync(path.join(folder, 'issuers.crt'), text('middle.crt') + text('root.crt'));
openssl(`pkcs12 -export -in web.crt -inkey web.key -certfile issuers.crt -name web -passout pass:sesame -out web.p12`);

const trust = (store: string, name: string, options: string, password?: string) =>
  keytool(`-importcert -keystore ${store} -alias ${name} -file ${name}.crt ${options}`, password);
for (const type of ['jks', 'jceks']) {
  trust(`web.${type}`, 'root', `-storetype ${type}`);
  trust(`web.${type}`, 'other', `-storetype ${type}`);
  writeFileSync(path.join(folder, `trust.${type}`), file(`web.${type}`).bytes);
  keytool(`-importkeystore -srckeystore web.p12 -srcstorepass sesame -destkeystore web.${type} -deststoretype ${type}`);
}
// Java orders entries by the hash of their alias, so these two lie among the others.
for (const alias of ['a', 'z']) {
  keytool(`-genseckey -keyalg AES -keysize 128 -alias ${alias} -keypass sesame -keystore web.jceks -storetype jceks`);
}

test.each(['jks', 'jceks'])('the certificates of a %s trust store need no password', async (type) => {
  const store = file(`trust.${type}`);
  const bundle = await readBundle(store);
  expect([printsOf(bundle).toSorted(), bundle.warnings]).toEqual([prints('root', 'other').toSorted(), []]);
  expect(await inspectFile(store)).toMatchObject({ hasKey: false, locked: false, problem: undefined });
  await expect(readPair(store, undefined)).rejects.toMatchObject({ code: 'no-key' });
});

test.each(['jks', 'jceks'])("a %s key's chain comes first, and its password makes a pair", async (type) => {
  const store = file(`web.${type}`);
  const chain = prints('web', 'middle', 'root', 'other');
  const inspection = await inspectFile(store);
  expect(printsOf(inspection)).toEqual(chain);
  expect(inspection).toMatchObject({ hasCertificates: true, hasKey: true, locked: true, problem: undefined });
  expect(printsOf(await readBundle(store))).toEqual(chain);
  await expect(readPair(store, undefined)).rejects.toMatchObject({ code: 'passphrase-required' });
  await expect(readPair(store, undefined, 'barley')).rejects.toMatchObject({ code: 'wrong-passphrase' });
  const pair = await readPair(store, undefined, STORE_PASSWORD);
  expect([printsOf(pair), publicKeyHash(pair.key), pair.warnings]).toEqual([chain, publicKeyHash(text('web.key')), []]);
});

test('an RSA key that keytool made opens with its own password, which may differ from the store’s', async () => {
  keytool('-genkeypair -keyalg RSA -dname CN=own -keypass another -keystore own.jks -storetype jks');
  expect((await readPair(file('own.jks'), undefined, 'another')).certificates).toMatchObject([{ name: 'own' }]);
  keytool('-delete -alias mykey -keystore own.jks');
  await expect(readBundle(file('own.jks'))).rejects.toThrow('a keystore with no certificate');
});

test.each([
  ['in base64, as in a Secret', (bytes: Buffer) => Buffer.from(`${bytes.toString('base64')}\n`)],
  ['with a line break added', (bytes: Buffer) => Buffer.concat([bytes, Buffer.from('\r\n')])],
])('a keystore is read %s', async (_, save) => {
  const bundle = await readBundle({ label: 'saved', bytes: save(file('web.jks').bytes) });
  expect(printsOf(bundle)).toEqual(prints('web', 'middle', 'root', 'other'));
});

const UNENCRYPTED = ' -J-Dkeystore.pkcs12.certProtectionAlgorithm=NONE';

test.each([
  ['default', '', 'changeit'],
  ['legacy', ' -J-Dkeystore.pkcs12.legacy', 'changeit'],
  ['unencrypted', UNENCRYPTED, STORE_PASSWORD],
  ['passwordless', `${UNENCRYPTED} -J-Dkeystore.pkcs12.macAlgorithm=NONE`, STORE_PASSWORD],
])("keytool's %s PKCS#12 trust store opens unasked", async (name, options, password) => {
  for (const each of ['root', 'other']) trust(`${name}.p12`, each, `-storetype pkcs12${options}`, password);
  const store = file(`${name}.p12`);
  const bundle = await readBundle(store);
  expect([printsOf(bundle), bundle.warnings]).toEqual([prints('root', 'other'), []]);
  expect(await inspectFile(store)).toMatchObject({ hasCertificates: true, hasKey: false, locked: false });
});

// The shapes of trust-manager's profiles, whose default password is empty.
test.each(['-legacy', '-legacy -descert', '-certpbe AES-256-CBC', '-certpbe NONE -nomac'])(
  'a PKCS#12 trust store with an empty password opens unasked: %s',
  async (options) => {
    const bytes = openssl(`pkcs12 -export -nokeys -in issuers.crt -passout pass: ${options}`);
    expect(printsOf(await readBundle({ label: 'bundle.p12', bytes }))).toEqual(prints('middle', 'root'));
  },
);

test('a PKCS#12 trust store with a password of its own asks for it', async () => {
  trust('private.p12', 'root', '-storetype pkcs12');
  const store = file('private.p12');
  expect(await inspectFile(store)).toMatchObject({ hasCertificates: true, hasKey: false, locked: true });
  await expect(readBundle(store, 'barley')).rejects.toMatchObject({ code: 'wrong-passphrase' });
  expect(printsOf(await readBundle(store, STORE_PASSWORD))).toEqual(prints('root'));
});

test("Java's default password is not tried on a key", async () => {
  const bytes = openssl('pkcs12 -export -in web.crt -inkey web.key -passout pass:changeit');
  await expect(readPair({ label: 'web.p12', bytes }, undefined)).rejects.toMatchObject({ code: 'passphrase-required' });
});

test.each([
  ['web.jks', 'a Java keystore'],
  ['web.p12', 'PKCS#12'],
])('%s gets a warning only where Kubernetes would read it', async (name, form) => {
  const store = file(name);
  const remedy = 'Keep it for its application, and export its contents for this use';
  const warnings = [`Kubernetes would refuse ${name}: it is ${form}. ${remedy}.`];
  expect(await readPair(store, undefined, STORE_PASSWORD)).toMatchObject({ warnings: [] });
  expect(await readPair(store, file('web.key'), STORE_PASSWORD)).toMatchObject({ warnings: [] });
  expect(await readPair(file('web.crt'), store, STORE_PASSWORD)).toMatchObject({ warnings: [] });
  expect(await readPair({ ...store, pemOnly: true }, undefined, STORE_PASSWORD)).toMatchObject({ warnings });
  expect(await readBundle({ ...store, pemOnly: true }, STORE_PASSWORD)).toMatchObject({ warnings });
});

test.each(['web.jks', 'web.jceks'])('%s is refused wherever it is cut', async (name) => {
  const { bytes } = file(name);
  for (let length = 4; length < bytes.length; length++) {
    const cut = readBundle({ label: name, bytes: bytes.subarray(0, length) });
    await expect(cut).rejects.toMatchObject({ code: 'truncated' });
  }
});

test('a damaged keystore gives a Failure, or loses no certificate and gives no other key', async () => {
  const property = fc.asyncProperty(
    fc.constantFrom('web.jks', 'web.jceks'),
    // The header is small, and says how much follows.
    fc.oneof(fc.nat(40), fc.noBias(fc.nat())),
    fc.uint8Array({ minLength: 1, maxLength: 4 }),
    async (label, at, junk) => {
      const { bytes } = file(label);
      Buffer.from(junk).copy(bytes, at % bytes.length);
      const bundle = await readBundle({ label, bytes }).catch(onlyFailure);
      expect(bundle?.certificates.length ?? Infinity).toBeGreaterThanOrEqual(4);
      // A JCEKS key takes too long to open this often.
      const pair = label === 'web.jks' && (await readPair({ label, bytes }, undefined, 'sesame').catch(onlyFailure));
      expect(publicKeyHash(pair ? pair.key : text('web.key'))).toBe(publicKeyHash(text('web.key')));
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 400 });
});
