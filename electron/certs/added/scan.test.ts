import { createPrivateKey } from 'node:crypto';
import { readFile, symlink } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { tempDir, write } from '../../cluster/testing/fixture';
import { createAuthority } from '../../demo/network/pki';
import { readBundle } from '../../pki/parse/read-material';
import { opensslIn } from '../../pki/testing/openssl';
import { MAX_NAMES } from './find-files';
import { scan } from './scan';

const authority = await createAuthority('Test CA');
const issue = () => authority.issue({ commonName: 'web' });

async function folderOf(files: Record<string, string | Buffer>) {
  const dir = await tempDir();
  for (const [name, content] of Object.entries(files)) await write(dir, name, content);
  return dir;
}

async function scanned(dir: string, names = ['.']) {
  const short = (file: string) => path.relative(dir, file).replaceAll(path.sep, '/');
  const { sources, skipped } = await scan(names.map((name) => path.join(dir, name)));
  const found = sources.map((each) =>
    each.kind === 'pair'
      ? `pair ${[each.cert, each.key ?? []].flat().map(short).join(' ')}`
      : `bundle ${short(each.file)}`,
  );
  return {
    found: found.toSorted(),
    skipped: Object.fromEntries(skipped.map((each) => [short(each.path), each.reason])),
  };
}

test('pairs by content, and by name where the key is wrong or locked', async () => {
  const [a, b, c, d, e, stray] = [
    await issue(),
    await issue(),
    await issue(),
    await issue(),
    await issue(),
    await issue(),
  ];
  const locked = createPrivateKey(d.key).export({
    type: 'pkcs8',
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'x',
  });
  const dir = await folderOf({
    'certs/one.txt': a.cert + authority.cert,
    'private/other.bin': a.key,
    'both.pem': b.key + b.cert,
    'tls.crt': c.cert,
    'TLS.key': e.key,
    'backup/previous': c.key,
    'web.pem': d.cert,
    'web-key.pem': locked.toString(),
    'ca.crt': authority.cert,
    'stray.key': stray.key,
    'notes.crt': 'Renew in May',
  });
  expect(await scanned(dir)).toEqual({
    found: [
      'bundle ca.crt',
      'pair both.pem',
      'pair certs/one.txt private/other.bin',
      'pair tls.crt TLS.key',
      'pair web.pem web-key.pem',
    ],
    skipped: {
      'backup/previous': expect.stringMatching(/key without its certificate/),
      'stray.key': expect.stringMatching(/key without its certificate/),
      'notes.crt': expect.stringMatching(/notes.crt holds no certificate/),
    },
  });
  expect((await scanned(dir, ['web.pem', 'stray.key'])).found).toEqual(['pair web.pem stray.key']);
});

test("a CA's key pairs with its own certificate, and not with the copies that others trust", async () => {
  const dir = await folderOf({ 'ca/ca.crt': authority.cert, 'ca/ca.key': authority.key, 'web/ca.crt': authority.cert });
  expect((await scanned(dir)).found).toEqual(['bundle web/ca.crt', 'pair ca/ca.crt ca/ca.key']);
});

test.each(['-macalg sha256', '-legacy', '-nomac', '-certpbe NONE'])(
  'a locked PKCS#12 (%s) is a pair, a bundle or a key, by what it holds',
  async (how) => {
    const { cert, key } = await issue();
    const dir = await folderOf({ 'web.crt': cert, 'web.key': key });
    const make = (name: string, content: string) =>
      opensslIn(dir)(`pkcs12 -export ${how} ${content} -passout pass:sesame -out ${name}`);
    make('pair.p12', '-in web.crt -inkey web.key');
    make('trust.p12', '-nokeys -in web.crt');
    make('key.p12', '-nocerts -inkey web.key');
    expect(await scanned(dir, ['pair.p12', 'trust.p12'])).toEqual({
      found: ['bundle trust.p12', 'pair pair.p12'],
      skipped: {},
    });
    expect(await scanned(dir, ['web.crt', 'key.p12'])).toEqual({ found: ['pair web.crt key.p12'], skipped: {} });
  },
);

test.each([
  ['the start of a keystore', Buffer.from('feedfeed00000002', 'hex'), 'cut short'],
  ['half a certificate', authority.cert.slice(0, 300), 'cut short'],
  ['half a key', authority.key.slice(0, 100), 'cut short'],
  ['a stray character', authority.cert.replace('\nMII', '\nMI*I'), 'damaged'],
  ['nothing', '', 'is empty'],
  ['a Secret', `data:\n  tls.crt: ${btoa(authority.cert)}\n  tls.key: ${btoa(authority.key)}`, 'the whole Secret'],
])('%s is skipped with the cause that certs inspect gives', async (_name, content, words) => {
  const dir = await folderOf({ file: content });
  const label = path.join(dir, 'file');
  const cause = await readBundle({ label, bytes: await readFile(label) }).catch(({ message }) => message);
  expect(cause).toContain(words);
  expect(await scanned(dir, ['file'])).toEqual({ found: [], skipped: { file: cause } });
});

test.skipIf(process.platform === 'win32')("keeps a kubelet volume's visible names, and ends at a loop", async () => {
  const { cert, key } = await issue();
  const dir = await folderOf({ '..2026_01_01/tls.crt': cert, '..2026_01_01/tls.key': key });
  const links = { '..data': '..2026_01_01', 'tls.crt': '..data/tls.crt', 'tls.key': '..data/tls.key', loop: '.' };
  for (const [name, target] of Object.entries(links)) await symlink(target, path.join(dir, name));
  expect(await scanned(dir)).toEqual({ found: ['pair tls.crt tls.key'], skipped: {} });
});

test('says what is too deep, too large, too many or missing', async () => {
  const dir = await folderOf({ 'a/b/c/d/ca.crt': authority.cert, 'disk.img': 'x'.repeat(2 << 20) });
  expect(await scanned(dir, ['.', 'absent'])).toEqual({
    found: [],
    skipped: {
      'a/b/c/d': expect.stringMatching(/levels deep/),
      'disk.img': expect.stringMatching(/over the limit/),
      absent: expect.stringMatching(/does not exist/),
    },
  });
  const crowded = await folderOf(Object.fromEntries(Array.from({ length: MAX_NAMES + 5 }, (_, index) => [index, ''])));
  const { skipped } = await scanned(crowded);
  expect(skipped['']).toMatch(/at most/);
  expect(Object.keys(skipped)).toHaveLength(MAX_NAMES);
});
