// Node's OpenSSL takes all of these unasked. It is under Electron, where `npm test` runs this too, that they can fail.
import { execFile } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import https from 'node:https';
import path from 'node:path';
import tls from 'node:tls';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, kubeconfigOf, loadClusters, podNames, serve, tempDir, write } from '../cluster/testing/fixture';
import { PORT, setUp } from '../forward/testing/fixture';
import { createGuards } from '../kustomize/fetch/address-guard';
import { HttpClient } from '../kustomize/fetch/http-client';
import { verifyChain, type Chain } from '../pki/verify/verify-chain';
import { servedChain } from './added/served-chain';

const verdictOn = (chain: Chain, ca: string | Buffer) =>
  verifyChain(chain, { bundle: { label: 'ca.crt', certificates: [new X509Certificate(ca)] }, now: Date.now() });

const KEY_TYPES = {
  Ed25519: 'ed25519',
  'P-521': 'ec -pkeyopt ec_paramgen_curve:P-521',
  'P-384': 'ec -pkeyopt ec_paramgen_curve:P-384',
  RSA: 'rsa:2048',
};

/** The other end of each connection, which like a Go program takes every one of them. */
const PEER = {
  sigalgs: 'ed25519:ecdsa_secp521r1_sha512:ecdsa_secp384r1_sha384:rsa_pss_rsae_sha256',
  ecdhCurve: 'X25519:P-256:P-384:P-521',
};

/** An authority and a leaf for 127.0.0.1, both with this type of key. */
async function makePki(newKey: string) {
  const dir = await tempDir();
  await write(dir, 'openssl.cnf', '[req]\ndistinguished_name = names\n[names]\n');
  async function make(name: string, options: string) {
    const request = `req -config openssl.cnf -x509 -newkey ${newKey} -nodes -subj /CN=${name} ${options}`;
    await promisify(execFile)('openssl', `${request} -keyout ${name}.key -out ${name}.crt`.split(' '), { cwd: dir });
  }
  await make('ca', '-addext basicConstraints=CA:true');
  await make('leaf', '-CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1');
  const files = { ca: path.join(dir, 'ca.crt'), cert: path.join(dir, 'leaf.crt'), key: path.join(dir, 'leaf.key') };
  const read = (file: string) => readFile(file, 'utf8');
  return { dir, files, pem: { ca: await read(files.ca), cert: await read(files.cert), key: await read(files.key) } };
}

const POD_LIST = JSON.stringify({ kind: 'PodList', metadata: {}, items: [{ metadata: { name: 'web' } }] });
const listen = (options: https.ServerOptions) =>
  serve(https.createServer({ ...PEER, ...options }, (_, response) => response.end(POD_LIST)));

async function clusterAt(port: number, { dir, files }: Awaited<ReturnType<typeof makePki>>) {
  const config = kubeconfigOf(
    { server: `https://127.0.0.1:${port}`, 'certificate-authority': files.ca },
    { 'client-certificate': files.cert, 'client-key': files.key },
  );
  return (await loadClusters([await write(dir, 'config', JSON.stringify(config))])).get('test');
}

describe.each(Object.entries(KEY_TYPES))('%s', (_name, newKey) => {
  describe.each(['TLSv1.2', 'TLSv1.3'] as const)('over %s', (maxVersion) => {
    test('an API server and its client know each other', async () => {
      const pki = await makePki(newKey);
      const port = await listen({ ...pki.pem, maxVersion, requestCert: true });
      expect(await podNames(await clusterAt(port, pki))).toEqual(['web']);
    });

    test("an endpoint's chain is read", async () => {
      const { pem } = await makePki(newKey);
      const port = await listen({ ...pem, maxVersion });
      const chain = await servedChain({ host: '127.0.0.1', port }, undefined, new AbortController().signal);
      expect(chain[0].fingerprint256).toBe(new X509Certificate(pem.cert).fingerprint256);
      expect(verdictOn(chain, pem.ca).outcome).toBe('accepted');
    });

    test('a remote resource is fetched', async () => {
      const { pem, files } = await makePki(newKey);
      const url = `https://127.0.0.1:${await listen({ ...pem, maxVersion })}/pods.json`;
      const client = new HttpClient({ SSL_CERT_FILE: files.ca }, new AbortController().signal);
      const guard = createGuards({ source: url, allowPrivate: false }).user;
      const { body, failure } = await client.get({ url, guard, idleSeconds: 60 });
      expect(failure ?? String(body)).toBe(POD_LIST);
    });

    test('a forward serves it, and admits a client that has it', async () => {
      const [{ open }, { pem, files }] = await Promise.all([setUp(), makePki(newKey)]);
      const { port } = await open('web-0', [PORT.echo], {
        tls: { cert: files.cert, key: files.key, clientCa: files.ca },
      });
      const socket = tls.connect({ ...PEER, ...pem, maxVersion, host: '127.0.0.1', port });
      onTestFinished(() => void socket.destroy());
      socket.write('hi');
      const hungUp = once(socket, 'close').then(() => 'closed');
      expect(String(await Promise.race([once(socket, 'data'), hungUp]))).toBe('hi');
    });
  });
});

test('a handshake that finds nothing in common is named as the cause', async () => {
  const pki = await makePki(KEY_TYPES['P-384']);
  const port = await listen({ ...pki.pem, maxVersion: 'TLSv1.2', ciphers: 'ECDHE-RSA-AES128-GCM-SHA256' });
  const { message } = await failureOf(podNames(await clusterAt(port, pki)));
  expect(message).toContain(`The TLS handshake with 127.0.0.1:${port} failed`);
});

describe('explicit curve parameters', () => {
  const EXPLICIT = 'ec -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:explicit';

  test("do not hide an authority's signature", async () => {
    const [{ pem }, other] = await Promise.all([makePki(EXPLICIT), makePki(EXPLICIT)]);
    const chain = [new X509Certificate(pem.cert)] as const;
    expect(verdictOn(chain, pem.ca)).toMatchObject({ trustedFrom: 1, problem: { code: 'unusable-key' } });
    expect(verdictOn(chain, other.pem.ca)).toMatchObject({ problem: { code: 'wrong-ca-key' } });
  });

  test.runIf(process.versions.electron)("are named when a context's certificate has them", async () => {
    const port = await listen((await makePki(KEY_TYPES['P-384'])).pem);
    const { message } = await failureOf(podNames(await clusterAt(port, await makePki(EXPLICIT))));
    expect(message).toContain('explicit curve parameters');
  });

  test.runIf(process.versions.electron)('are named when a forward is to serve them', async () => {
    const [{ start }, { files }] = await Promise.all([setUp(), makePki(EXPLICIT)]);
    const { state } = start('web-0', [PORT.echo], { tls: { cert: files.cert, key: files.key } });
    const reason = { message: expect.stringContaining('explicit curve parameters') };
    await expect.poll(state).toMatchObject({ status: { phase: 'waiting', reason } });
  });
});
