import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { echoOnce, exchange } from '../testing/clients';
import { startForwarder, type ForwarderOptions } from '../testing/forwarder';
import { IMAGE } from '../../scripts/cluster/layout.mjs';
import { OUTSIDE_PORTS, startOutsideHost, type OutsideHost } from '../testing/outside-host';
import { psql } from '../testing/programs';
import { importRelayImage, RELAY_IMAGE } from '../testing/relay-image';
import { injectSidecar, LEAST, namespace, noRelayIsLeft, openEngine, relayPod, userWith } from '../testing/relays';

const { postgres } = OUTSIDE_PORTS;
let outside: OutsideHost;
beforeAll(async () => {
  [outside] = await Promise.all([startOutsideHost(), importRelayImage()]);
});
afterAll(() => outside?.stop());

async function command({ kubeconfig }: { kubeconfig: string }, options: Partial<ForwarderOptions> = {}) {
  const flags = [`--relay-image=${RELAY_IMAGE}`, ...(options.flags ?? [])];
  const forwarder = await startForwarder({
    kubeconfig,
    target: `host/${outside.ip}`,
    remotes: [postgres],
    ...options,
    flags,
  });
  onTestFinished(forwarder.stop);
  return forwarder;
}

test('each missing permission is named', async () => {
  const cluster = await namespace();
  for (const missing of LEAST) {
    const user = await userWith(
      cluster,
      LEAST.filter((rule) => rule !== missing),
    );
    await expect(command(user)).rejects.toThrow(
      `A relay cannot start. You lack the permission "${missing.verbs[0]}" on ${missing.resources[0]} in namespace`,
    );
  }
});

test('a user who may neither patch nor delete a Job has a relay, which goes at exit all the same', async () => {
  const cluster = await namespace();
  const { local, pid, exited } = await command(await userWith(cluster, LEAST));
  expect(await psql(local(postgres), 'select 7')).toBe('7');
  await expect.poll(() => cluster.kubectl('get', 'jobs', '-o', 'json')).not.toContain('"activeDeadlineSeconds"');
  process.kill(pid, 'SIGINT');
  expect(await exited).toBe(0);
  await noRelayIsLeft(cluster);
});

test('a sidecar does not keep the relay of a user who may not delete its Job', async () => {
  const cluster = await namespace();
  await injectSidecar(cluster);
  const patch = { apiGroups: ['batch'], resources: ['jobs'], verbs: ['patch'] };
  const { pid, exited } = await command(await userWith(cluster, [...LEAST, patch]));
  expect((await relayPod(cluster)).spec.containers).toHaveLength(2);
  process.kill(pid, 'SIGINT');
  expect(await exited).toBe(0);
  await noRelayIsLeft(cluster);
});

test.each(['pods', 'count/jobs.batch'])(
  'a quota on %s is named, and the forward starts once it is lifted',
  async (what) => {
    const cluster = await namespace();
    await cluster.apply({
      apiVersion: 'v1',
      kind: 'ResourceQuota',
      metadata: { name: 'tight' },
      spec: { hard: { [what]: 0 } },
    });
    await expect.poll(() => cluster.kubectl('get', 'quota', 'tight', '-o', 'jsonpath={.status.used}')).toContain(what);
    const { start } = await openEngine(cluster, { image: RELAY_IMAGE });
    const { reaches } = start(`host/${outside.ip}`, `:${postgres}`);
    const message = expect.stringMatching(/^A quota of namespace \S+ has no room for a relay: exceeded quota: tight/);
    await reaches({ status: { phase: 'waiting', reason: { code: 'relay-quota', message } } });
    await cluster.kubectl('delete', 'quota', 'tight');
    await reaches({ status: { phase: 'active' } });
  },
);

test.each(['pods', 'jobs'])('a policy that refuses its %s is quoted', async (resource) => {
  const cluster = await namespace();
  const [apiVersion, metadata] = ['admissionregistration.k8s.io/v1', { name: cluster.namespace }];
  const matchConstraints = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': cluster.namespace } },
    resourceRules: [{ apiGroups: ['*'], apiVersions: ['*'], operations: ['CREATE'], resources: [resource, 'secrets'] }],
  };
  const validations = [{ expression: 'false', message: 'only signed images' }];
  await cluster.apply(
    { apiVersion, kind: 'ValidatingAdmissionPolicy', metadata, spec: { matchConstraints, validations } },
    {
      apiVersion,
      kind: 'ValidatingAdmissionPolicyBinding',
      metadata,
      spec: { policyName: metadata.name, validationActions: ['Deny'] },
    },
  );
  const probe = () => cluster.kubectl('create', 'secret', 'generic', 'probe', '--dry-run=server').catch(String);
  await expect.poll(probe).toContain('only signed images');
  await expect(command(cluster)).rejects.toThrow(/error: Admission control refused the relay: .*only signed images/);
  await noRelayIsLeft(cluster);
});

test.each([
  [
    'cannot be pulled',
    ['--relay-image=127.0.0.1:1/node:22'],
    /error: The node cannot pull the relay's image: .*127\.0\.0\.1:1\/node:22/,
  ],
  [
    'has no node',
    [`--relay-image=${IMAGE}`],
    /error: The relay ended as it started: .*has node 20 or later on its PATH/,
  ],
  [
    'fits no node',
    ['--relay-node-selector=disk=none', '--pod-running-timeout=10s'],
    /No node takes the relay: 0\/1 nodes/,
  ],
])('a relay whose image %s says so, and is deleted', async (_, flags, message) => {
  const cluster = await namespace();
  await expect(command(cluster, { flags })).rejects.toThrow(message);
  await noRelayIsLeft(cluster);
});

test('an unknown host, a blocked connection and a closed port are told apart', async () => {
  const cluster = await namespace();
  await cluster.addPod('web-0');
  const { start } = await openEngine(cluster, { image: RELAY_IMAGE });
  const cases = [
    ['db.invalid', 'unknown-host', "The cluster's DNS does not know db.invalid."],
    [outside.silentIp, 'connection-blocked', `The relay cannot reach port 81 of ${outside.silentIp}`],
    [outside.ip, 'refused', `Nothing listens on port 81 of ${outside.ip}.`],
  ] as const;
  const started = cases.map(([host, code, text]) => ({ ...start(`host/${host}`, ':81'), code, text }));
  const working = start('pod/web-0', ':7000', { relay: true });
  for (const { reaches, port, code, text } of started) {
    await reaches({ status: { phase: 'active' } });
    await expect(exchange(port(), '?')).rejects.toThrow('ECONNRESET');
    await reaches({ status: { phase: 'active' }, lastError: { code, message: expect.stringContaining(text) } });
  }
  expect(await echoOnce(working.port(), 'still here')).toBe('still here');
});
