import fc from 'fast-check';
import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { Failure } from '../../base/failure';
import { createAuthority } from '../../demo/network/pki';
import { fingerprint, LAYOUTS, makeForms, PASSPHRASE, publicKeyHash } from '../testing/forms';
import { onlyFailure } from '../testing/only-failure';
import { readBundle, readPair, inspectFile } from './read-material';

const { forms, root, middle, request, streamedPkcs7, slowKey } = makeForms();
const file = (content: string | Uint8Array) => ({ label: 'the file', bytes: Buffer.from(content) });
const fingerprintsOf = async (content: string | Buffer) =>
  (await readBundle(file(content))).certificates.map(({ fingerprint256 }) => fingerprint256);

test.each([
  ['nothing', '', 'empty', 'is empty'],
  ['a mark and blank lines', '\uFEFF \r\n', 'empty', 'is empty'],
  ['prose', 'hello there', 'no-certificate', 'no certificate'],
  ['a key', root.key, 'no-certificate', 'a private key but'],
  ['a request', request, 'no-certificate', 'signing request'],
  ['part of a Secret', `tls.crt: ${btoa(root.cert)}\ntls.key: ${btoa(root.key)}`, 'no-certificate', 'the whole Secret'],
  ['a lost line', root.cert.split('\n').toSpliced(3, 1).join('\n'), 'truncated', 'cut short'],
  ['a lost start', root.cert.slice(100) + middle.cert, 'truncated', 'cut short'],
  ['a cut block before a whole one', root.cert.slice(0, 100) + middle.cert, 'truncated', 'cut short'],
  ['a stray character', root.cert.replace('\nMII', '\nMI*I'), 'damaged', 'damaged'],
  ['too many certificates', root.cert.repeat(1001), 'too-large', '1,000 certificates'],
  ['too many keys', root.cert + root.key.repeat(9), 'too-large', '8 keys'],
])('%s is refused with its cause', async (_, content, code, words) => {
  await expect(readBundle(file(content))).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
});

test.each([
  ['no key', undefined, 'no-key'],
  ['a certificate as the key', middle.cert, 'no-key'],
  ['another key', middle.key, 'key-mismatch'],
  ['a key of another type', forms[0]?.key, 'key-mismatch'],
  ['half a key', root.key.slice(0, 90), 'truncated'],
  ['a key that takes too long to open', slowKey, 'too-large'],
])('a pair with %s is refused', async (_, key, code) => {
  const pair = readPair(file(root.cert), key === undefined ? undefined : file(key), PASSPHRASE);
  await expect(pair).rejects.toMatchObject({ code });
});

test("an issuer's key does not pass for the leaf's", async () => {
  await expect(readPair(file(middle.cert + root.cert), file(root.key))).rejects.toMatchObject({ code: 'key-mismatch' });
});

test('a bundle needs no passphrase for a key in it', async () => {
  expect(await fingerprintsOf(root.cert + slowKey.toString())).toEqual([fingerprint(root.cert)]);
});

test('PKCS#7 with open lengths is read', async () => {
  expect(streamedPkcs7[1]).toBe(0x80);
  expect(await fingerprintsOf(streamedPkcs7)).toEqual([fingerprint(root.cert)]);
});

test('a mark between joined files warns that Kubernetes would miss a certificate', async () => {
  const { warnings } = await readBundle(file(`${root.cert}\uFEFF${middle.cert}`));
  expect(warnings).toEqual([expect.stringContaining('only 1 of the 2 certificates')]);
});

test('an expired certificate is described like any other', async () => {
  const [notBefore, notAfter] = ['2001-02-03T04:05:06.000Z', '2002-02-03T04:05:06.000Z'];
  const sans = ['web.test', 'a, DNS:b', '127.0.0.1', '::1'];
  const validity = { notBefore: new Date(notBefore), notAfter: new Date(notAfter) };
  const { cert } = await (await createAuthority('Shop')).issue({ commonName: 'Café, Inc', sans, ...validity });
  expect((await readBundle(file(cert))).certificates).toEqual([
    {
      subject: 'CN=Café\\, Inc',
      issuer: 'CN=Shop',
      name: 'Café, Inc',
      sans,
      notBefore,
      notAfter,
      serialNumber: new X509Certificate(cert).serialNumber,
      keyType: 'EC P-256',
      isCa: false,
      fingerprint256: fingerprint(cert),
      publicKeySha256: publicKeyHash(cert),
      usages: ['server auth', 'client auth'],
    },
  ]);
});

test('the largest bundle leaves turns for other work', async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const read = await fingerprintsOf(root.cert.repeat(1000)).finally(() => clearInterval(timer));
  expect(read).toHaveLength(1000);
  expect(turns).toBeGreaterThan(1);
});

test.each(['--\\n', 'A '])('a large file of %j leaves turns for other work', async (unit) => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const { certificates } = await inspectFile(file(unit.repeat(1_000_000))).finally(() => clearInterval(timer));
  expect(certificates).toEqual([]);
  expect(turns).toBeGreaterThan(4);
});

const CUT_LAYOUTS = ['plain', 'CRLF', 'Bag Attributes', 'UTF-16LE', 'UTF-16BE', 'YAML', 'a quoted string', 'base64'];

test.each(CUT_LAYOUTS)('a bundle (%s) passes as a smaller one only if cut exactly between blocks', async (layout) => {
  const save = (pem: string) => Buffer.from(LAYOUTS[layout]?.[0](pem) ?? '');
  const whole = save(root.cert + middle.cert);
  // Up to here the bytes are those of a whole file with one certificate, and perhaps indentation.
  const boundary = save(root.cert).length + (layout === 'YAML' ? 4 : 0);
  const passed: number[] = [];
  for (let length = 0; length < whole.length; length++) {
    const read = await fingerprintsOf(whole.subarray(0, length)).catch(onlyFailure);
    if (read?.length === 1 && (length > boundary || length < save(root.cert.trim()).length - 2)) passed.push(length);
  }
  expect(passed).toEqual([]);
});

test('a form that is cut or spliced with junk gives a Failure or a key that fits', async () => {
  const quick = forms.filter(({ name }) => !name.includes('scrypt'));
  const junk = fc.option(fc.uint8Array({ maxLength: 6 }), { freq: 3 });
  const property = fc.asyncProperty(
    fc.constantFrom(...quick),
    fc.boolean(),
    fc.noBias(fc.nat()),
    junk,
    async (form, inKey, at, junk) => {
      const spoil = (bytes: Buffer) => {
        const cut = at % bytes.length;
        return Buffer.concat([bytes.subarray(0, cut), ...(junk ? [junk, bytes.subarray(cut + junk.length)] : [])]);
      };
      const cert = file(inKey && form.key ? form.cert : spoil(form.cert));
      const key = form.key && file(inKey ? spoil(form.key) : form.key);
      const pair = await readPair(cert, key, PASSPHRASE).catch(onlyFailure);
      const { certificates, certificateKeyIds } = await inspectFile(cert);
      expect(certificateKeyIds).toHaveLength(certificates.length);
      const { keyIds } = await inspectFile(file(pair?.key ?? ''));
      expect(keyIds).toEqual((await inspectFile(file(pair?.cert ?? ''))).certificateKeyIds.slice(0, 1));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 400 });
});

test('junk is never a certificate', async () => {
  const start = fc.constantFrom([], [0x30, 0x80], [0x30, 0x0c, 0x02, 0x01, 0x03], [0xff, 0xfe]);
  const property = fc.asyncProperty(start, fc.uint8Array({ maxLength: 80 }), async (head, rest) => {
    const input = file(Buffer.from([...head, ...rest]));
    await expect(readBundle(input)).rejects.toBeInstanceOf(Failure);
    expect((await inspectFile(input)).certificates).toEqual([]);
  });
  await fc.assert(property, { seed: 4, numRuns: 500 });
});
