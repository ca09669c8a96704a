import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { secret } from '../certs/cluster/trust/testing/objects';
import { startDemoCluster } from '../demo/demo-cluster';
import { make } from '../pki/testing/chains';
import { keytoolIn } from '../pki/testing/keytool';
import type { TrustOutput } from './certs-trust';
import { runCli } from './testing/run-cli';

async function start() {
  const demo = await startDemoCluster();
  onTestFinished(() => demo.stop());
  const run = (...args: string[]) => runCli(args, { KUBECONFIG: demo.kubeconfigPath });
  async function trust(...args: string[]) {
    const { code, stdout, stderr } = await run('certs', 'trust', '--json', ...args);
    expect(stderr).toBe('');
    const output: TrustOutput = JSON.parse(stdout);
    expect(code).toBe(output.ok ? 0 : 1);
    return output;
  }
  return { demo, run, trust };
}

test('it tells two CAs of one name apart, and fails until every bundle has both', async () => {
  const { demo, trust } = await start();
  const { ok, authorities, problems } = await trust();
  const facts = { subject: 'CN=Shop internal CA', fingerprint256: expect.any(String), notAfter: expect.any(String) };
  expect(authorities).toMatchObject([
    { ...facts, signs: [{ namespace: 'default', name: 'www-tls' }] },
    { ...facts, signs: [{ namespace: 'default', name: 'portal-tls' }] },
  ]);
  expect(authorities[0]?.trustedBy).toEqual([
    { kind: 'ConfigMap', namespace: 'default', name: 'trust-bundle', key: 'ca.crt' },
    { kind: 'Secret', namespace: 'default', name: 'www-tls', key: 'ca.crt' },
  ]);
  expect([ok, problems]).toMatchObject([false, [{ code: 'wrong-ca-key', bundles: [{ name: 'mailer-ca' }] }]]);
  expect(demo.requests.filter(({ url }) => url.includes('portforward'))).toEqual([]);

  await demo.takeRotationStep('trust-both');
  expect(await trust('-A')).toMatchObject({ ok: true, rotations: [{ step: 'reissue' }] });
});

test('--check-pods finds the pod that an early drop leaves rejected', async () => {
  const { demo, run, trust } = await start();
  await demo.takeRotationStep('reissue');
  await demo.takeRotationStep('drop-old');
  expect((await run('-n', 'default', 'certs', 'trust')).stdout).toContain('Not checked: what 3 of the pods and routes');
  expect(await trust('--check-pods')).toMatchObject({
    ok: false,
    problems: [{ pods: [{ name: expect.stringMatching(/^portal-admin-/) }] }],
  });
});

test('the text gives the CAs, the step, and each problem', async () => {
  const { stdout, stderr } = await (await start()).run('certs', 'trust');
  expect(stdout).toMatch(/^Shop internal CA \(key \w{8}\), until .*\n {2}signs {7}default\/www-tls\n/);
  expect(stdout).toMatch(
    /is at step 1 of 4: trust both\n {2}next {8}Add Shop internal CA .* to ConfigMap default\/mailer-ca/,
  );
  expect(stderr).toMatch(/^problem: ConfigMap default\/mailer-ca \(ca.crt\) would reject Secret default\/www-tls\./);
});

test.each(['secrets', 'configmaps'])(
  'without %s it names the permission, shows the rest, and fails',
  async (resource) => {
    const { demo, trust } = await start();
    await demo.takeRotationStep('trust-both');
    demo.rules.deny.push({ verb: '*', resource });
    const { ok, authorities, error } = await trust();
    expect([ok, authorities.length, error?.message]).toEqual([false, 2, expect.stringContaining(`on ${resource} `)]);
  },
);

test('a bundle that is locked or cut short is named, and fails', async () => {
  const { demo, trust } = await start();
  await demo.takeRotationStep('trust-both');
  const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-trust-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const { pem } = await make({ name: 'Elsewhere', ca: true });
  writeFileSync(path.join(dir, 'ca.pem'), pem);
  keytoolIn(dir)('-importcert -file ca.pem -keystore store.p12 -storetype PKCS12', 'hunter2');
  async function withBundle(key: string, bytes: Buffer) {
    const metadata = { namespace: 'default', name: 'roots' };
    demo.store.put({ kind: 'Secret', type: 'Opaque', metadata, data: { [key]: bytes.toString('base64') } });
    const { ok, error } = await trust();
    return [ok, error?.message];
  }
  const fails = (key: string) => [false, expect.stringContaining(`Secret default/roots (${key}) could not be read`)];
  expect(await withBundle('ca.crt', Buffer.from(pem))).toEqual([true, undefined]);
  expect(await withBundle('ca.crt', Buffer.from(pem.slice(0, 200)))).toEqual(fails('ca.crt'));
  expect(await withBundle('store.p12', readFileSync(path.join(dir, 'store.p12')))).toEqual(fails('store.p12'));
});

test.each(['pods', 'pods/portforward'])(
  '--check-pods without %s fails, and counts no pod as checked',
  async (resource) => {
    const { demo, trust } = await start();
    await demo.takeRotationStep('trust-both');
    demo.rules.deny.push({ verb: '*', resource });
    expect(await trust()).toMatchObject({ ok: true });
    const { ok, error, servers } = await trust('--check-pods');
    expect([ok, error?.message, servers?.checked]).toEqual([false, expect.stringContaining(`on ${resource} `), 0]);
  },
);

test("it does not ask for Helm's releases or for tokens", async () => {
  const { demo, trust } = await start();
  await trust();
  const asked = demo.requests.map(({ url }) => decodeURIComponent(url)).filter((url) => url.includes('/secrets'));
  expect(asked.length).toBeGreaterThan(0);
  for (const url of asked) expect(url).toMatch(/type!=helm.sh\/release.v1.*type!=kubernetes.io\/service-account-token/);
});

test('a Secret whose CA is nowhere is named as not checked', async () => {
  const { demo, trust } = await start();
  const leaf = await make({ name: 'web', issuer: await make({ name: 'Elsewhere', ca: true }) });
  demo.store.put(secret('lone/web', [leaf]));
  expect((await trust('-n', 'lone')).warnings).toEqual([
    { code: 'issuer-not-seen', message: expect.stringMatching(/Elsewhere.*lone\/web was not checked/) },
  ]);
});

test('an empty namespace gets a warning, and bad arguments an answer in JSON', async () => {
  const { trust } = await start();
  expect(await trust('-n', 'typo')).toMatchObject({ ok: true, warnings: [{ code: 'no-authorities' }] });
  expect(await trust('web-tls')).toMatchObject({ ok: false, authorities: [], error: { code: 'invalid-argument' } });
});
