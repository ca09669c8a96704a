import { beforeAll, expect, test } from 'vitest';
import { IMAGE } from '../../scripts/cluster/layout.mjs';
import { echoOnce } from '../testing/clients';
import { realCluster } from '../testing/fixture';
import type { RealCluster } from '../testing/real-cluster';
import { importRelayImage } from '../testing/relay-image';
import { injectSidecar, LEAST, namespace, noRelayIsLeft, relayPod, relayTo, userWith } from '../testing/relays';

const { cluster: target } = realCluster();
let ip: string;
beforeAll(async () => {
  [ip] = await Promise.all([target().ipOf('web-0'), importRelayImage()]);
});

/** One LimitRange for each item. */
async function limit(cluster: RealCluster, ...items: object[]) {
  const ranges = items.map((item, index) => ({ metadata: { name: `range-${index}` }, spec: { limits: [item] } }));
  await cluster.apply(...ranges.map((range) => ({ apiVersion: 'v1', kind: 'LimitRange', ...range })));
}

async function resourcesOnceItRuns(cluster: RealCluster, user: { kubeconfig: string }, ...flags: string[]) {
  const { port } = await relayTo(ip, user, ...flags);
  expect(await echoOnce(port, 'hello')).toBe('hello');
  return (await relayPod(cluster)).spec.containers.find(({ name }: { name: string }) => name === 'relay').resources;
}

test.each([
  [
    'a minimum',
    [{ type: 'Container', min: { cpu: '50m', memory: '256Mi' } }],
    { requests: { cpu: '50m', memory: '256Mi' }, limits: { cpu: '500m', memory: '256Mi' } },
  ],
  [
    'a maximum',
    [{ type: 'Container', max: { cpu: '200m', memory: '100M' } }],
    { requests: { cpu: '10m', memory: '32Mi' }, limits: { cpu: '200m', memory: '100M' } },
  ],
  [
    "a pod's bounds and ratios in several LimitRanges",
    [
      { type: 'Pod', max: { cpu: '110m' }, min: { memory: '40Mi' } },
      { type: 'Container', maxLimitRequestRatio: { cpu: '1.1' } },
      { type: 'Pod', maxLimitRequestRatio: { memory: '2' } },
    ],
    { requests: { memory: '64Mi' }, limits: { cpu: '110m', memory: '128Mi' } },
  ],
])('it fits %s', async (_, items, expected) => {
  const cluster = await namespace();
  await limit(cluster, ...items);
  expect(await resourcesOnceItRuns(cluster, cluster)).toMatchObject(expected);
});

test("it leaves room for a sidecar within a pod's bounds", async () => {
  const cluster = await namespace();
  await injectSidecar(cluster);
  await limit(cluster, { type: 'Pod', max: { cpu: '300m' }, maxLimitRequestRatio: { memory: '1.5' } });
  expect(await resourcesOnceItRuns(cluster, cluster)).toMatchObject({ limits: { cpu: '200m' } });
});

test("it takes a LimitRange's defaults for a user who may not read why its pod is refused", async () => {
  const cluster = await namespace();
  await limit(cluster, { type: 'Container', min: { memory: '64Mi' }, max: { memory: '96Mi' } });
  const user = await userWith(cluster, [...LEAST, { apiGroups: ['batch'], resources: ['jobs'], verbs: ['patch'] }]);
  expect(await resourcesOnceItRuns(cluster, user)).toEqual({
    requests: { memory: '96Mi' },
    limits: { memory: '96Mi' },
  });
});

test('resources and annotations that are set stand, and the rest gives way', async () => {
  const cluster = await namespace();
  await limit(cluster, { type: 'Container', min: { memory: '48Mi' }, maxLimitRequestRatio: { cpu: '10' } });
  await expect(relayTo(ip, cluster, '--relay-request=memory=40Mi')).rejects.toThrow(
    /error: A LimitRange of namespace \S+ refuses the relay: minimum memory .* Change the relay's requests and limits/,
  );
  await noRelayIsLeft(cluster);
  const flags = [
    '--relay-request=cpu=20m',
    '--relay-limit=memory=200Mi',
    '--relay-annotation=example.com/ports=80, 443',
  ];
  expect(await resourcesOnceItRuns(cluster, cluster, ...flags)).toEqual({
    requests: { cpu: '20m', memory: '48Mi' },
    limits: { cpu: '200m', memory: '200Mi' },
  });
  expect((await relayPod(cluster)).metadata.annotations).toMatchObject({ 'example.com/ports': '80, 443' });
});

test('a sidecar that no LimitRange admits is quoted, and one that runs does not hide a bad image', async () => {
  const cluster = await namespace();
  await injectSidecar(cluster);
  await expect(relayTo(ip, cluster, `--relay-image=${IMAGE}`)).rejects.toThrow('has node 20 or later on its PATH');
  await limit(cluster, { type: 'Container', min: { memory: '24Mi' } });
  await expect(relayTo(ip, cluster)).rejects.toThrow(/but request is 16Mi\. .*those of a sidecar/);
  await noRelayIsLeft(cluster);
});
