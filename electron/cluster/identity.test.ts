import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { assert, expect, test } from 'vitest';
import { createAuthority } from '../demo/network/pki';
import { compareClusters } from './identity';
import { CAS, openContexts, teleport, type ContextSetup } from './testing/contexts';
import { base64, write } from './testing/fixture';

const remote = { server: 'https://prod.test', ca: 'a' };
const tunnel = { server: 'https://127.0.0.1:6443', ca: 'a' };
const moved = { server: 'https://127.0.0.1:7443' };
const insecure = { server: tunnel.server, 'insecure-skip-tls-verify': true };
const named = { server: tunnel.server, 'tls-server-name': 'prod.test' };
const kubectlProxy = { server: 'http://127.0.0.1:8001' };
const bastion = (port: number) => ({ 'proxy-url': `socks5://127.0.0.1:${port}` });

test.each<[string, ContextSetup, ContextSetup, string]>([
  ['a new user', remote, { ...remote, user: { token: 'new' } }, 'same'],
  ['a renamed entry', tunnel, { ...tunnel, entry: 'other' }, 'same'],
  ['a new local port', tunnel, { ...tunnel, ...moved }, 'same'],
  ['another CA on a new local port', tunnel, { ...moved, ca: 'b' }, 'different'],
  ['another CA on the same local port', tunnel, { ...tunnel, ca: 'b' }, 'different'],
  ['another CA at the same address', remote, { ...remote, ca: 'b' }, 'different'],
  ['another host with the same CA', remote, { ...remote, server: 'https://staging.test' }, 'different'],
  ['another path, as with Rancher', remote, { ...remote, server: 'https://prod.test/k8s/clusters/c-2' }, 'different'],
  ['a tunnel with the same CA', remote, tunnel, 'unsure'],
  ["minikube's other profile", tunnel, { ...tunnel, ...moved, entry: 'other' }, 'unsure'],
  ['a bundle that gains a CA', remote, { ...remote, ca: 'ba' }, 'same'],
  ['a bundle in another order', { ...tunnel, ca: 'ab' }, { ...moved, ca: 'ba' }, 'same'],
  ['a bundle that gains a CA on a new port', tunnel, { ...moved, ca: 'ab' }, 'unsure'],
  ["bundles that share only the company's root", { ...tunnel, ca: 'ac' }, { ...tunnel, ca: 'bc' }, 'unsure'],
  ['another server name', { ...named, ca: 'a' }, { ...named, ca: 'a', 'tls-server-name': 'staging.test' }, 'different'],
  ['a server name where there was none', remote, { ...remote, 'tls-server-name': 'api.test' }, 'unsure'],
  ['a CA where there was none', { server: remote.server }, remote, 'unsure'],
  ["the system's roots on a new local port", named, { ...named, ...moved }, 'same'],
  ["the system's roots on another port", { server: remote.server }, { server: 'https://prod.test:8443' }, 'different'],
  ['no verification, and a new token', insecure, { ...insecure, user: { token: 'new' } }, 'same'],
  ['no verification, and a new port', insecure, { ...insecure, ...moved }, 'different'],
  ['no verification of a name', { ...insecure, ...named }, { ...insecure, ...named, ...moved }, 'unsure'],
  ['no verification, and another entry', insecure, { ...insecure, entry: 'other' }, 'unsure'],
  ['kubectl proxy on a new port', kubectlProxy, { server: 'http://127.0.0.1:8002' }, 'different'],
  ['a new proxy, with a CA', { ...tunnel, ...bastion(1080) }, { ...tunnel, ...bastion(1081) }, 'same'],
  ['a new proxy, with no CA', { ...insecure, ...bastion(1080) }, { ...insecure, ...bastion(1081) }, 'unsure'],
  ["Teleport's other cluster", teleport('prod'), teleport('staging'), 'different'],
  ['a cluster of one name in a leaf of Teleport', teleport('prod'), teleport('prod', 'leaf'), 'different'],
  ['Teleport without its plugin', { ...teleport('prod'), user: {} }, teleport('staging'), 'different'],
  ['Teleport with and without its plugin', { ...teleport('prod'), user: {} }, teleport('prod'), 'unsure'],
])('%s', async (_, first, second, verdict) => {
  const { clusters, rewrite } = await openContexts({ test: first });
  const [before, cluster] = [clusters.identityOf('test'), clusters.get('test')];
  await rewrite({ test: second });
  const after = clusters.identityOf('test');
  assert(before && after);
  expect([compareClusters(before, after), compareClusters(after, before)]).toEqual([verdict, verdict]);
  expect(clusters.get('test') === cluster).toBe(verdict === 'same');
  expect(cluster.profile).toMatchObject(verdict === 'same' ? { server: after.server } : { code: 'cluster-changed' });
});

test('a CA is the same as data, in a file of any form, and renewed with its key', async () => {
  const { cert, key } = await createAuthority('kubernetes');
  const { dir, clusters, rewrite } = await openContexts({
    test: { server: tunnel.server, 'certificate-authority-data': base64(cert) },
  });
  const identity = clusters.identityOf('test');
  expect(identity?.authorities).toHaveLength(1);
  const renewed = execFileSync('openssl', ['req', '-x509', '-subj', '/CN=k', '-key', await write(dir, 'key', key)]);
  const damaged = `${cert}${CAS.b?.slice(0, 200)}`;
  for (const [index, content] of [
    cert.replaceAll('\n', '\r\n'),
    new X509Certificate(cert).raw,
    renewed,
    damaged,
  ].entries()) {
    await rewrite({
      test: { server: tunnel.server, 'certificate-authority': await write(dir, `ca-${index}`, content) },
    });
    expect(clusters.identityOf('test')).toEqual(identity);
  }
});

test('a cluster in use follows a rotation to its end, and comes back with its context', async () => {
  const { clusters, rewrite } = await openContexts({ test: tunnel });
  const cluster = clusters.get('test');
  for (const ca of ['ab', 'b', 'c', 'b']) await rewrite({ test: { ...tunnel, ca } });
  expect(clusters.get('test')).toBe(cluster);
  expect(cluster.profile).toMatchObject({ server: tunnel.server });
});

test('a cluster whose CA could never be read is held to its server', async () => {
  const { clusters, rewrite } = await openContexts({
    test: { server: tunnel.server, 'certificate-authority': 'gone' },
  });
  const cluster = clusters.get('test');
  await rewrite({ test: { ...tunnel, ...moved } });
  expect(cluster.profile).toMatchObject({ code: 'cluster-changed' });
  await rewrite({ test: tunnel });
  expect(cluster.profile).toMatchObject({ server: tunnel.server });
});

test("an identity holds no proxy's password", async () => {
  const { clusters } = await openContexts({ test: { ...remote, 'proxy-url': 'http://ann:hunter2@proxy.test:3128' } });
  expect(clusters.identityOf('test')?.proxy).toBe('http://proxy.test:3128');
});
