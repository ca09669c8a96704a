import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../../../cluster/testing/fixture';
import { make, pemOf } from '../../../pki/testing/chains';
import { keytoolIn, STORE_PASSWORD } from '../../../pki/testing/keytool';
import { readContent } from './secret-content';

const root = await make({ name: 'Root', ca: true });
const [server, client] = await Promise.all(['server', 'client'].map((name) => make({ name, issuer: root })));
if (!server || !client) throw new Error('No certificates were made.');

async function read(data: Record<string, string | Buffer>) {
  const content = await readContent(
    Object.fromEntries(Object.entries(data).map(([key, value]) => [key, Buffer.from(value).toString('base64')])),
  );
  expect(JSON.stringify(content)).not.toMatch(new RegExp(`PRIVATE KEY|${STORE_PASSWORD}`));
  return [content, ...content.others].map(({ heldIn, chain, keyMatches, problem }) =>
    [heldIn, chain[0]?.name, keyMatches, problem?.code].filter((each) => each !== undefined).join(' '),
  );
}

test.each<[Record<string, string>, string[]]>([
  [{ 'server.crt': server.pem, 'server.key': server.key, 'ca.crt': root.pem }, ['server.crt server true']],
  [{ 'cert.pem': server.pem, 'key.pem': server.key, note: 'hello' }, ['cert.pem server true']],
  [{ cert: server.pem, key: server.key, cacert: root.pem }, ['cert server true']],
  [{ 'tls-combined.pem': server.key + server.pem }, ['tls-combined.pem server true']],
  [
    { 'tls.crt': server.pem, 'tls.key': server.key, 'tls-combined.pem': server.key + server.pem },
    ['tls.crt server true'],
  ],
  [
    { 'cert.pem': server.pem, 'fullchain.pem': pemOf(server, root), 'privkey.pem': server.key },
    ['fullchain.pem server true'],
  ],
  [{ 'server.crt': server.pem, 'server.key': client.key }, ['server.crt server false key-mismatch']],
  [{ public: server.pem, secret: server.key }, ['public server true']],
  [{ 'server.crt': '', 'server.key': server.key, 'ca.crt': '' }, ['server.crt no-certificate']],
  [{ 'server.crt': server.pem.slice(0, 200), 'server.key': server.key }, ['server.crt truncated']],
  [{ 'server.crt': server.pem, 'server.key': server.key.slice(0, 99) }, ['server.crt server false truncated']],
  [{ 'ca.crt': root.pem, 'ca.key': root.key }, ['ca.crt Root true']],
  [{ 'ca.crt': root.pem }, ['no-certificate']],
  [
    {
      'ca.crt': root.pem,
      'ca.key': root.key,
      'client.crt': client.pem,
      'client.key': root.key,
      'web.crt': server.pem,
      'web.key': server.key,
    },
    ['web.crt server true', 'client.crt client false key-mismatch', 'ca.crt Root true'],
  ],
])('finds the pairs of Secret %#', async (data, pairs) => {
  expect(await read(data)).toEqual(pairs);
});

test("keytool's stores are opened with a password beside them, and without one are no fault", async () => {
  const dir = await tempDir();
  async function store(type: string) {
    keytoolIn(dir)(
      `-genkeypair -keyalg EC -alias app -dname CN=java -storetype ${type} -keystore ${type} -keypass ${STORE_PASSWORD}`,
    );
    return readFile(path.join(dir, type));
  }
  const [jks, p12] = [await store('jks'), await store('pkcs12')];
  const password = { 'keystore-password': `${STORE_PASSWORD}\n` };
  expect(await read({ 'keystore.jks': jks })).toEqual(['keystore.jks java']);
  expect(await read({ 'keystore.jks': jks, ...password })).toEqual(['keystore.jks java true']);
  expect(await read({ 'keystore.p12': p12 })).toEqual(['keystore.p12 locked']);
  expect(await read({ 'keystore.p12': p12, ...password })).toEqual(['keystore.p12 java true']);
  expect(await read({ 'tls.crt': server.pem, 'tls.key': server.key, 'keystore.p12': p12 })).toEqual([
    'tls.crt server true',
  ]);
}, 60_000);
