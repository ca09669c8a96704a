import https from 'node:https';
import { describe, expect, test } from 'vitest';
import { createAuthority, type Credential } from '../../demo/network/pki';
import { base64, failureOf, openContext, podNames, serve, startDemo, upgrade, write } from '../testing/fixture';
import { writePlugin } from '../testing/plugin';

const EXPIRED = { notAfter: new Date('2020-03-04T05:06:07Z') };
const EARLY = { notBefore: new Date('2048-03-04T05:06:07Z') };

const embedded = ({ cert, key }: Credential) => ({
  'client-certificate-data': base64(cert),
  'client-key-data': base64(key),
});

const SOURCES: [string, (dir: string, pair: Credential) => Promise<object>, RegExp][] = [
  [
    'a file',
    async (dir, { cert, key }) => ({
      'client-certificate': await write(dir, 'old.crt', cert),
      'client-key': await write(dir, 'old.key', key),
    }),
    /in \S+old\.crt,/,
  ],
  ['the kubeconfig', async (_, pair) => embedded(pair), /of context "test" /],
  [
    'a plugin',
    async (dir, { cert, key }) => {
      const status = JSON.stringify({ clientCertificateData: cert, clientKeyData: key });
      return { exec: (await writePlugin(dir, `reply(${status})`)).exec };
    },
    /from its exec credential plugin,/,
  ],
];

describe.each(SOURCES)('a client certificate from %s', (_, userOf, where) => {
  test.each([
    [EXPIRED, 'expired on 2020-03-04 05:06 UTC'],
    [EARLY, 'is not valid until 2048-03-04 05:06 UTC'],
  ])('with %j is named, with its date', async (validity, expected) => {
    const demo = await startDemo();
    const user = await userOf(demo.dir, await demo.authority.issue({ commonName: 'demo', ...validity }));
    const { cluster } = await openContext(demo, { user });
    for (const request of [() => podNames(cluster), () => upgrade(cluster, 'web')]) {
      const { code, message } = await failureOf(request());
      expect([code, message]).toEqual(['unauthorized', expect.stringContaining(expected)]);
      expect(message).toMatch(where);
      expect(message).not.toContain('Sign in again');
    }
  });

  test('is named where a gateway hangs up on it', async () => {
    const demo = await startDemo();
    const serving = await demo.authority.issue({ commonName: 'gateway', sans: ['127.0.0.1'] });
    const port = await serve(https.createServer({ ...serving, ca: demo.authority.cert, requestCert: true }));
    const user = await userOf(demo.dir, await demo.authority.issue({ commonName: 'demo', ...EXPIRED }));
    const { cluster } = await openContext(demo, { user, cluster: { server: `https://127.0.0.1:${port}` } });
    expect((await failureOf(upgrade(cluster, 'web'))).message).toContain('expired on 2020-03-04');
  });
});

test('an issuer that has expired is named, and a valid certificate is not blamed', async () => {
  const [demo, issuer] = [await startDemo(), await createAuthority('Old team CA', EXPIRED)];
  const leaf = await issuer.issue({ commonName: 'demo' });
  const messageFor = async (pair: Credential) =>
    (await failureOf(podNames((await openContext(demo, { user: embedded(pair) })).cluster))).message;
  expect(await messageFor({ ...leaf, cert: leaf.cert + issuer.cert })).toMatch(
    /^The issuer "Old team CA" .* expired on/,
  );
  expect(await messageFor(leaf)).toContain('refused the credentials');
});

test('an expired certificate does not hold back a token that works', async () => {
  const demo = await startDemo();
  const user = { ...embedded(await demo.authority.issue({ commonName: 'demo', ...EXPIRED })), token: demo.token };
  expect(await podNames((await openContext(demo, { user })).cluster)).toEqual(['web']);
});
