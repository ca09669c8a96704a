import { expect, onTestFinished, test } from 'vitest';
import { startDemoCluster } from '../demo/demo-cluster';
import type { CheckReport } from './certs-check-report';
import { runCli } from './testing/run-cli';

async function start() {
  const demo = await startDemoCluster();
  onTestFinished(() => demo.stop());
  const run = (...args: string[]) => runCli(args, { KUBECONFIG: demo.kubeconfigPath });
  async function check(...args: string[]) {
    const { code, stdout, stderr } = await run('certs', 'check', '--json', ...args);
    expect(stderr).toBe('');
    const report: CheckReport = JSON.parse(stdout);
    return {
      code,
      ...report,
      outcomes: report.secrets.flatMap(({ pods }) => pods.map(({ outcome }) => outcome)).toSorted(),
    };
  }
  return { demo, run, check };
}

test('it passes until a renewal leaves a pod behind, and then gives the cause and the cure', async () => {
  const { demo, run, check } = await start();
  expect(await check()).toMatchObject({
    code: 0,
    ok: true,
    outcomes: ['current', 'current'],
    warnings: [{ code: 'no-controller' }],
  });
  await demo.renewSecret(3_600_000);
  expect(await check()).toMatchObject({ code: 1, ok: false, outcomes: ['propagating', 'stale'] });
  const { code, stdout } = await run('-n', 'default', 'certs', 'check', 'secret/portal-tls');
  expect(stdout).toMatch(
    /stale +portal-admin\S+:8443\n.+subPath.+\n +kubectl rollout restart deployment\/portal-admin -n default/,
  );
  expect(code).toBe(1);
});

test('-A takes in every namespace, and an expired Secret fails it', async () => {
  const { check } = await start();
  const { code, secrets, outcomes } = await check('-A', '--ingress-controller=ingress/ingress-controller');
  expect(secrets.map(({ namespace, name, expired }) => `${namespace}/${name} ${expired}`)).toEqual([
    'default/portal-tls false',
    'default/www-tls false',
    'monitoring/dashboard-tls true',
    'shop/storefront-tls false',
  ]);
  expect([code, outcomes]).toEqual([1, Array(5).fill('current')]);
});

test('without Secrets it goes by Certificates, and fails where there are none', async () => {
  const { demo, check } = await start();
  demo.rules.deny.push({ verb: '*', resource: 'secrets' });
  const lack = { code: 'forbidden', message: expect.stringContaining('on secrets') };
  expect(await check('portal-tls')).toMatchObject({ code: 0, outcomes: ['current', 'current'], warnings: [lack] });
  expect(await check('-n', 'monitoring')).toMatchObject({ code: 1, error: lack });
});

test("without Secrets, the two minutes run from the Certificate's status, however far the issuer backdates", async () => {
  const { demo, check } = await start();
  demo.rules.deny.push({ verb: '*', resource: 'secrets' });
  const ago = (minutes: number) => new Date(Date.now() - minutes * 60_000);
  async function outcomesAfter(minutes: number) {
    const managedFields = [{ time: ago(minutes), fieldsV1: { 'f:status': { 'f:notAfter': {} } } }];
    demo.store.put({
      kind: 'Certificate',
      metadata: { name: 'portal', managedFields },
      spec: { secretName: 'portal-tls', dnsNames: ['portal.demo.example'] },
      status: { notBefore: ago(60), notAfter: ago(-100_000) },
    });
    return (await check('portal-tls')).outcomes;
  }
  expect(await outcomesAfter(0)).toEqual(['propagating', 'stale']);
  expect(await outcomesAfter(3)).toEqual(['stale', 'stale']);
});

test.each(['pods', 'pods/portforward'])('it does not pass without permission on %s', async (resource) => {
  const { demo, check } = await start();
  demo.rules.deny.push({ verb: '*', resource });
  expect(await check()).toMatchObject({
    code: 1,
    ok: false,
    error: { message: expect.stringContaining(`on ${resource} `) },
  });
});

test('it does not pass where the cluster forwards to no pod', async () => {
  const { demo, check } = await start();
  Object.assign(demo.rules, { websocket: false, spdy: false });
  expect(await check()).toMatchObject({ code: 1, outcomes: ['unreachable', 'unreachable'], error: expect.anything() });
});

test('it needs no permission to watch', async () => {
  const { demo, check } = await start();
  demo.rules.deny.push({ verb: 'watch', resource: '*' });
  expect(await check('portal-tls')).toMatchObject({ code: 0, outcomes: ['current', 'current'], warnings: [] });
});

test('a namespace with no Secrets gets a warning, and a named Secret must exist', async () => {
  const { check } = await start();
  expect(await check('-n', 'typo')).toMatchObject({ code: 0, secrets: [], warnings: [{ code: 'no-secrets' }] });
  expect(await check('portal-tls', 'typo')).toMatchObject({ code: 1, error: { code: 'not-found' } });
});

test('a named Secret that is gone fails it, though its Certificate remains', async () => {
  const { demo, check } = await start();
  demo.store.delete('secrets', 'default', 'portal-tls');
  expect(await check('portal-tls')).toMatchObject({ code: 1, error: { code: 'not-found' } });
});

test('it does not pass where a Secret that the list lacks may not be read', async () => {
  const { demo, check } = await start();
  demo.store.delete('secrets', 'monitoring', 'dashboard-tls');
  expect(await check('-n', 'monitoring')).toMatchObject({ code: 1, secrets: [{ problems: [{ code: 'not-found' }] }] });
  demo.rules.deny.push({ verb: 'get', resource: 'secrets' });
  expect(await check('-n', 'monitoring')).toMatchObject({ code: 1, error: { code: 'forbidden' } });
});

test.each([
  [['--bogus'], 'invalid-argument'],
  [['Not A Name'], 'invalid-argument'],
  [['--ingress-controller=nginx'], 'invalid-argument'],
  [[], 'no-kubeconfig'],
])('%j is answered in JSON, with %s', async (args, code) => {
  const result = await runCli(['certs', 'check', '--json', ...args]);
  expect([result.code, JSON.parse(result.stdout)]).toMatchObject([1, { ok: false, secrets: [], error: { code } }]);
});
