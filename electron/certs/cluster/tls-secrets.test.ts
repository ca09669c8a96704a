import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { secretId } from '../../../shared/tls-secrets';
import { base64, kubeconfigOf, openContext, write } from '../../cluster/testing/fixture';
import { startDemoCluster } from '../../demo/demo-cluster';
import { make, type Made } from '../../pki/testing/chains';
import { SettingsStore } from '../../settings/settings-store';
import { watchSecretAlerts, type SecretAlert } from './follow/alerts';
import { secretOf } from './inventory/testing/fixture';
import { MOST_FOLLOWED, TlsSecrets, type TlsSecretsOptions } from './tls-secrets';

vi.setConfig({ testTimeout: 60_000 });

const PORTAL = { context: 'test', namespace: 'default', name: 'portal-tls' };
const WWW = { ...PORTAL, name: 'www-tls' };
const DEFAULT = { context: 'test', namespace: 'default' };
const PATIENT = { timeout: 30_000 };
const appOf = (pod: string) => pod.replace(/-\w+-\w+$/, '');

async function start() {
  const demo = await startDemoCluster();
  onTestFinished(() => demo.stop());
  const { clusters, file: kubeconfig } = await openContext(demo);
  const file = path.join(demo.dir, 'settings.json');
  async function launch(options?: TlsSecretsOptions) {
    const settings = new SettingsStore(file);
    await settings.load();
    const secrets = new TlsSecrets(clusters, settings, options);
    const alerts: SecretAlert[] = [];
    const stopAlerts = watchSecretAlerts(secrets, (alert) => alerts.push(alert));
    async function quit() {
      stopAlerts();
      secrets.close();
      await settings.flush();
    }
    onTestFinished(quit);
    await clusters.reload();
    const check = (ref = PORTAL) => secrets.checks().find(({ id }) => id === secretId(ref));
    const secret = (ref = PORTAL) => [...secrets.secrets()].find(({ id }) => id === secretId(ref));
    const outcomes = (ref = PORTAL) =>
      check(ref)?.status.phase === 'done' &&
      Object.fromEntries(check(ref)?.pods.map(({ name, outcome }) => [appOf(name), outcome]) ?? []);
    const pickedUp = () =>
      check()?.renewals.map(({ pods }) =>
        pods.flatMap(({ name, pickedUpAt }) => (pickedUpAt ? appOf(name) : [])).toSorted(),
      );
    return { secrets, settings, alerts, quit, check, secret, outcomes, pickedUp };
  }
  const dialled = () =>
    demo.requests.flatMap(({ url }) => /pods\/([^/]+)\/portforward/.exec(url)?.[1] ?? []).map(appOf);
  const podOf = (app: string) =>
    demo.store.list('pods').find(({ metadata }) => metadata?.labels?.['app'] === app)?.metadata?.name ?? '';
  return { demo, clusters, kubeconfig, file, launch, dialled, podOf, ...(await launch()) };
}

const ALL_CURRENT = { portal: 'current', 'portal-admin': 'current' };

test('nothing is read before the view opens, and no pod is dialled before a check', async () => {
  const { demo, secrets, dialled, outcomes, secret } = await start();
  expect(demo.requests).toEqual([]);
  expect(() => secrets.check(PORTAL)).toThrow('Open its context and namespace');
  secrets.setScope(DEFAULT);
  await expect.poll(() => secrets.state.status.phase, PATIENT).toBe('live');
  expect([...secrets.secrets()].map(({ name }) => name).toSorted()).toEqual(['portal-tls', 'www-tls']);
  expect(dialled()).toEqual([]);
  secrets.check(PORTAL);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  secrets.setScope(null);
  expect([secrets.state.scope, secret()]).toEqual([null, undefined]);
});

test('closing the view ends a check, and leaves what the last one told', async () => {
  const { secrets, outcomes, check } = await start();
  secrets.setScope(DEFAULT);
  secrets.check(PORTAL);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  const before = check();
  secrets.check(PORTAL);
  expect(check()).toMatchObject({ status: { phase: 'checking' }, pods: [] });
  secrets.setScope(null);
  expect(check()).toEqual(before);
});

test('a paused view keeps its rows, and catches up without losing them', async () => {
  const { demo, secrets, secret, outcomes, pickedUp } = await start();
  secrets.setScope(DEFAULT);
  secrets.follow(PORTAL, true);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  await expect.poll(() => secrets.state.status.phase, PATIENT).toBe('live');
  secrets.setPaused(true);
  demo.store.delete('secrets', 'default', WWW.name);
  await demo.renewSecret(0);
  await expect.poll(pickedUp, PATIENT).toEqual([['portal']]);
  expect(secret(WWW)?.chain).toHaveLength(1);
  const seen = new Set<string>();
  const stop = secrets.onChange(() => seen.add(`${secrets.state.status.phase} ${[...secrets.secrets()].length}`));
  secrets.setPaused(false);
  await expect.poll(() => secret(WWW)?.chain, PATIENT).toEqual([]);
  stop();
  expect([...seen]).toEqual(['live 2']);
});

test('a renewal is checked by itself, and only the pods that lag are asked again', async () => {
  const { demo, secrets, outcomes, pickedUp, dialled, podOf, check, secret } = await start();
  secrets.follow(PORTAL, true);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  expect(pickedUp()).toEqual([]);
  await demo.renewSecret(600_000);
  await expect.poll(outcomes, PATIENT).toEqual({ portal: 'propagating', 'portal-admin': 'stale' });
  await demo.renewSecret(3000);
  await expect.poll(pickedUp, PATIENT).toEqual([[], ['portal']]);
  expect(check()?.renewals.at(-1)?.fingerprint256).toBe(secret()?.chain[0]?.fingerprint256);

  demo.requests.length = 0;
  await demo.restartPod('default', podOf('portal-admin'));
  await expect.poll(pickedUp, PATIENT).toEqual([[], ['portal', 'portal-admin']]);
  expect(outcomes()).toEqual(ALL_CURRENT);
  expect(check()?.renewals.at(-1)?.pods).toHaveLength(2);
  expect(new Set(dialled())).toEqual(new Set(['portal-admin']));
});

test('what a pod was blamed for ends with that pod, though the Secret is not followed', async () => {
  const { demo, secrets, outcomes, podOf, check } = await start();
  await demo.renewSecret(0);
  secrets.setScope(DEFAULT);
  secrets.check(PORTAL);
  await expect.poll(outcomes, PATIENT).toEqual({ portal: 'current', 'portal-admin': 'stale' });
  await demo.restartPod('default', podOf('portal-admin'));
  await expect.poll(outcomes, PATIENT).toEqual({ portal: 'current' });
  expect(check()?.gone).toMatchObject([{ outcome: 'stale' }]);
});

test("so does what a controller's pod was blamed for, in another namespace", async () => {
  const { demo, secrets, outcomes, podOf } = await start();
  const { cert, key } = await demo.authority.issue({
    commonName: 'www.demo.example',
    sans: ['www.demo.example', 'demo.example'],
  });
  const data = { 'tls.crt': base64(cert), 'tls.key': base64(key) };
  demo.store.put({ kind: 'Secret', type: 'kubernetes.io/tls', metadata: { name: WWW.name }, data });
  secrets.setController({ context: 'test', ingressClass: 'demo', namespace: 'ingress', service: 'ingress-controller' });
  secrets.setScope(DEFAULT);
  secrets.check(WWW);
  await expect
    .poll(() => outcomes(WWW), PATIENT)
    .toEqual({ 'ingress-controller': expect.stringMatching(/stale|propagating/) });
  await demo.restartPod('ingress', podOf('ingress-controller'));
  await expect.poll(() => outcomes(WWW), PATIENT).toEqual({});
});

test('a later write of the same certificate does not give a stale pod two more minutes', async () => {
  const { demo, secrets, outcomes } = await start();
  await demo.renewSecret(600_000);
  demo.store.delete('certificates', 'default', 'portal');
  function writtenAt(time: Date) {
    const stored = demo.store.get('secrets', 'default', PORTAL.name);
    const managedFields = stored?.metadata?.managedFields?.map((entry) => ({ ...entry, time }));
    demo.store.put({ ...stored, metadata: { ...stored?.metadata, managedFields } });
  }
  for (const time of [new Date(Date.now() - 600_000), new Date()]) {
    writtenAt(time);
    secrets.setScope(DEFAULT);
    secrets.check(PORTAL);
    await expect.poll(outcomes, PATIENT).toEqual({ portal: 'stale', 'portal-admin': 'stale' });
    secrets.setScope(null);
  }
});

test('the timeline says what each change was, and a chain that comes to be refused makes an alert', async () => {
  const { demo, secrets, check, secret, alerts } = await start();
  const [root, rotated] = [await make({ name: 'Root', ca: true }), await make({ name: 'Root', ca: true })];
  const issuer = await make({ name: 'Issuer', ca: true, issuer: root });
  const reissued = await make({ name: 'Issuer', ca: true, issuer: root, keyOf: issuer, days: [-1, 999] });
  const rekeyed = await make({ name: 'Issuer', ca: true, issuer: root });
  const first = await make({ name: 'web', issuer, sans: ['a.test', 'b.test'], usages: ['serverAuth', 'clientAuth'] });
  const second = await make({ name: 'web', issuer: rekeyed, sans: ['a.test', 'c.test'], usages: ['serverAuth'] });
  const ref = { ...PORTAL, name: 'changing' };
  async function put(...[chain, ca, count]: [[Made, ...Made[]], Made[], number]) {
    demo.store.put(secretOf(ref.name, chain, ca));
    await expect.poll(() => secret(ref)?.chain.length && check(ref)?.renewals.length, PATIENT).toBe(count);
    const { of, changes = [] } = { ...check(ref)?.renewals.at(-1) };
    return [of, ...changes.map((change) => change.replace(/ \(key \w{8}, until [\d-]+\)/g, ''))];
  }
  demo.store.put(secretOf(ref.name, [first, issuer], [root]));
  secrets.follow(ref, true);
  await expect.poll(() => secret(ref)?.verdict?.outcome, PATIENT).toBe('accepted');
  expect(await put([first, reissued], [root], 1)).toEqual([
    'chain',
    'The chain gained Issuer.',
    'The chain lost Issuer.',
  ]);
  expect(await put([first, reissued], [root, rotated], 2)).toEqual(['bundle', 'ca.crt gained Root.']);
  expect(await put([second, rekeyed], [root, rotated], 3)).toEqual([
    'leaf',
    'The issuer is still named Issuer, but has another key.',
    'Its names gained c.test.',
    'Its names lost b.test.',
    'It is now for server auth, and was for client auth and server auth.',
    'The chain gained Issuer.',
    'The chain lost Issuer.',
  ]);
  expect(alerts).toEqual([]);
  expect(await put([second, rekeyed], [rotated], 4)).toEqual(['bundle', 'ca.crt lost Root.']);
  await expect.poll(() => alerts, PATIENT).toMatchObject([{ title: 'Clients refuse the certificate of changing' }]);
});

test('a verdict changes when a certificate ends, with no word from the cluster', async () => {
  const { demo, secrets, secret } = await start();
  const ref = { ...PORTAL, name: 'brief' };
  const root = await make({ name: 'Root', ca: true, days: [-1, 3 / 86_400] });
  demo.store.put(secretOf(ref.name, [await make({ name: 'web', issuer: root })], [root]));
  secrets.setScope(DEFAULT);
  await expect.poll(() => secret(ref)?.verdict, PATIENT).toMatchObject({ problem: { code: 'expired' }, culprit: 1 });
});

test('a check that cannot list pods says so, and following makes it once it can', async () => {
  const { demo, secrets, check, outcomes } = await start();
  demo.rules.deny.push({ verb: '*', resource: 'pods' });
  secrets.follow(PORTAL, true);
  await expect
    .poll(() => check()?.status, PATIENT)
    .toMatchObject({ phase: 'failed', problem: { message: expect.stringContaining('"list" on pods') } });
  demo.rules.deny.length = 0;
  secrets.setScope(DEFAULT);
  secrets.retry();
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
});

test('a renewal in the moment after Follow is not missed', async () => {
  const { demo, secrets, pickedUp, secret } = await start();
  secrets.setScope(DEFAULT);
  await expect.poll(secret, PATIENT).toBeDefined();
  const stop = demo.store.changed.on(({ type }) => type.kind === 'Secret' && secrets.follow(PORTAL, true));
  await demo.renewSecret(0);
  stop();
  await expect.poll(pickedUp, PATIENT).toEqual([['portal']]);
});

test('a pod that stays stale makes one alert', async () => {
  const { demo, secrets, outcomes, alerts, podOf } = await start();
  secrets.follow(PORTAL, true);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  await demo.renewSecret(0);
  await expect.poll(outcomes, PATIENT).toEqual({ portal: 'current', 'portal-admin': 'stale' });
  // Each alert for another Secret shows that the first has been looked at again.
  secrets.follow(WWW, true);
  await expect.poll(() => alerts.map(({ title }) => title), PATIENT).toEqual(['Secret www-tls expires soon']);
  expect(alerts[0]?.body).toContain('cert-manager has failed');

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 121_000, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  secrets.check(PORTAL);
  await expect
    .poll(() => alerts[1], PATIENT)
    .toMatchObject({
      secret: PORTAL,
      title: '1 pod still serves the old certificate of portal-tls',
      body: `${podOf('portal-admin')}. In default, on test.`,
    });
  secrets.check(PORTAL);
  await expect.poll(outcomes, PATIENT).toBeTruthy();
  secrets.follow({ ...PORTAL, namespace: 'monitoring', name: 'dashboard-tls' }, true);
  await expect
    .poll(() => alerts.slice(2).map(({ title }) => title), PATIENT)
    .toEqual(['Secret dashboard-tls has expired']);
});

test('what is followed, and the ingress controller, are there at the next launch', async () => {
  const { secrets, quit, launch, file } = await start();
  const controller = { context: 'test', ingressClass: 'demo', namespace: 'ingress', service: 'ingress-controller' };
  secrets.setController({ ...controller, service: 'wrong' });
  secrets.setController(controller);
  for (const ref of [PORTAL, WWW, WWW]) secrets.follow(ref, true);
  secrets.follow(PORTAL, false);
  await quit();
  expect(JSON.parse(await readFile(file, 'utf8'))).toMatchObject({
    followedSecrets: [WWW],
    ingressControllers: [controller],
  });

  const aloof = await launch({ mayFollowIn: () => false });
  expect(aloof.secrets.checks()).toEqual([]);
  await aloof.quit();

  const next = await launch();
  await expect.poll(() => next.outcomes(WWW), PATIENT).toEqual({ 'ingress-controller': 'current' });
  expect(JSON.stringify([[...next.secrets.secrets()], next.secrets.checks()])).not.toMatch(
    /PRIVATE KEY|LS0tLS1CRUdJTi/,
  );
  next.secrets.forgetController(controller);
  next.secrets.follow(WWW, false);
  expect([next.secrets.controllers, next.secret(WWW), next.check(WWW)?.followed]).toEqual([[], undefined, false]);
});

test('a Secret that is deleted says so, and coming back unchanged is no renewal', async () => {
  const { demo, secrets, outcomes, secret, pickedUp, check } = await start();
  // Its Certificate tells of other dates than it holds, as after a restore.
  const status = { notBefore: new Date(Date.now() - 1000), notAfter: new Date(Date.now() + 1e10) };
  demo.store.put({ ...demo.store.get('certificates', 'default', 'portal'), status });
  secrets.follow(PORTAL, true);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  const stored = demo.store.get('secrets', 'default', PORTAL.name);
  demo.store.delete('secrets', 'default', PORTAL.name);
  await expect.poll(() => secret()?.problem, PATIENT).toBeDefined();
  await expect.poll(() => check()?.revision, PATIENT).toBe(secret()?.revision);
  demo.store.put({ ...stored });
  await expect.poll(() => secret()?.chain.length, PATIENT).toBe(1);
  expect(pickedUp()).toEqual([]);
});

test("without permission to read Secrets, a renewal is seen in its Certificate's status", async () => {
  const { demo, secrets, outcomes, pickedUp, check } = await start();
  demo.rules.deny.push({ verb: '*', resource: 'secrets' });
  secrets.follow(PORTAL, true);
  await expect.poll(outcomes, PATIENT).toEqual(ALL_CURRENT);
  await demo.renewSecret(0);
  await expect.poll(pickedUp, PATIENT).toEqual([['portal']]);
  expect(outcomes()).toEqual({ portal: 'current', 'portal-admin': 'stale' });
  expect(check()?.renewals[0]?.fingerprint256).toMatch(/^[0-9A-F:]{95}$/);
});

test('a followed Secret whose context is missing says so, and is checked once the context is there', async () => {
  const { demo, clusters, kubeconfig, secrets, secret, outcomes } = await start();
  const later = { ...PORTAL, context: 'later' };
  secrets.follow(later, true);
  await expect
    .poll(() => secret(later)?.warnings, PATIENT)
    .toEqual([{ code: 'not-watched', message: expect.stringMatching(/context.*later/i) }]);
  const entry = { server: `https://127.0.0.1:${demo.port}`, 'certificate-authority': 'ca.crt' };
  await write(demo.dir, path.basename(kubeconfig), stringify(kubeconfigOf(entry, { token: demo.token }, 'later')));
  await clusters.reload();
  await expect.poll(() => outcomes(later), PATIENT).toEqual(ALL_CURRENT);

  await write(demo.dir, path.basename(kubeconfig), stringify(kubeconfigOf(entry, { token: demo.token })));
  await clusters.reload();
  await expect.poll(() => secret(later)?.warnings[0]?.code, PATIENT).toBe('not-watched');
});

test('one Secret too many is refused, and nothing is lost', async () => {
  const { secrets, settings } = await start();
  const followedSecrets = Array.from({ length: MOST_FOLLOWED }, (_, index) => ({ ...PORTAL, name: `tls-${index}` }));
  settings.update({ followedSecrets });
  expect(() => secrets.follow(PORTAL, true)).toThrow('Stop following another');
  expect(settings.value.followedSecrets).toEqual(followedSecrets);
});
