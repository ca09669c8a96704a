// Services with no selector and ExternalNames, under real RBAC and the real controller that mirrors Endpoints.
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { loadClusters } from '../../electron/cluster/testing/fixture';
import { Catalog } from '../../electron/cluster/watch/catalog';
import { endpointsManifest, type EndpointOptions } from '../../electron/demo/objects/endpoint-manifests';
import { TIMING } from '../../electron/forward/session/timing';
import { Tracker } from '../../electron/forward/target/tracker';
import { alias, backing, endpointOf, NAME_PORT, noSelector, podAt, rule, userWith } from '../testing/endpoints';
import { realCluster } from '../testing/fixture';
import { openRealCluster } from '../testing/real-cluster';
import { PORTS } from '../testing/workload';

const { cluster, forward } = realCluster();
beforeAll(() => cluster().addPod('db-1'));

/** Patroni writes Endpoints, and leaves the slices to Kubernetes. */
const point = (name: string, ...endpoints: EndpointOptions[]) =>
  cluster().apply(endpointsManifest(backing(cluster(), name, ...endpoints)));
const forwardService = (name: string, kubeconfig = cluster().kubeconfig) =>
  forward({ target: `svc/${name}`, remotes: [NAME_PORT], kubeconfig });

async function openEngine() {
  const clusters = await loadClusters([cluster().kubeconfig]);
  return { clusters, scope: { context: clusters.state.currentContext ?? '', namespace: cluster().namespace } };
}

test.each([
  ['watch-slices', rule('endpointslices', 'list', 'watch')],
  ['list-slices', rule('endpointslices', 'list')],
  ['watch-endpoints', rule('endpoints', 'list', 'watch')],
  ['get-endpoints', rule('endpoints', 'get')],
])('a user who may only %s follows a failover', async (name, permission) => {
  await cluster().apply(noSelector(name));
  await point(name, await endpointOf(cluster(), 'web-0'));
  const { local } = await forwardService(name, await userWith(cluster(), permission));
  expect(await podAt(local(NAME_PORT))).toBe('web-0');
  await point(name, await endpointOf(cluster(), 'db-1'));
  await expect.poll(() => podAt(local(NAME_PORT))).toBe('db-1');
});

test('a user who may read neither is told of the permission, and kubectl refuses the service', async () => {
  await cluster().apply(noSelector('shut'));
  await point('shut', await endpointOf(cluster(), 'web-0'));
  await expect(forwardService('shut', await userWith(cluster()))).rejects.toThrow(/"list" on endpointslices/);
  await expect(forward({ program: 'kubectl', target: 'svc/shut', remotes: [NAME_PORT] })).rejects.toThrow(
    'without a selector',
  );
});

test("a headless service whose endpoint is another's cluster IP, as Crunchy's primary, is followed", async () => {
  await cluster().apply(noSelector('ha'), noSelector('primary', { clusterIP: 'None' }));
  await point('ha', await endpointOf(cluster(), 'db-1'));
  const ip = await cluster().kubectl('get', 'service', 'ha', '-o', 'jsonpath={.spec.clusterIP}');
  const ports = [{ name: 'name', port: NAME_PORT }];
  await cluster().apply(endpointsManifest({ ...backing(cluster(), 'primary', { ip }), ports }));
  const { local } = await forwardService('primary');
  expect(await podAt(local(NAME_PORT))).toBe('db-1');
  await point('ha', await endpointOf(cluster(), 'web-0'));
  await expect.poll(() => podAt(local(NAME_PORT))).toBe('web-0');
});

test('an ExternalName, a targetRef and an IP each lead into another namespace, for a user who may go there', async () => {
  const other = await openRealCluster();
  onTestFinished(() => other.stop());
  await Promise.all([other.addPod('far'), other.addService('far')]);
  const far = await endpointOf(other, 'far');
  await cluster().apply(alias('named', `far.${other.namespace}.svc`), noSelector('by-ref'), noSelector('by-ip'));
  await Promise.all([point('by-ref', far), point('by-ip', { ip: far.ip })]);

  const named = { target: 'svc/named', remotes: [PORTS.name] };
  expect(await podAt((await forward(named)).local(PORTS.name))).toBe('far');
  for (const name of ['by-ref', 'by-ip'])
    expect(await podAt((await forwardService(name)).local(NAME_PORT))).toBe('far');
  await expect(forward({ ...named, kubeconfig: await userWith(cluster()) })).rejects.toThrow(
    new RegExp(`"get" on services.*${other.namespace}`),
  );

  // A proxy's forwards stay behind, though this user is the admin.
  const { clusters, scope } = await openEngine();
  for (const [name, code] of [
    ['named', 'not-allowed'],
    ['by-ref', 'not-allowed'],
    ['by-ip', 'outside-cluster'],
  ] as const) {
    const ports = [{ local: 0, remote: NAME_PORT }];
    const spec = {
      ...scope,
      target: { kind: 'service', name } as const,
      ports,
      addresses: [],
      withinNamespaces: [scope.namespace],
    };
    const tracker = new Tracker(clusters.get(scope.context), spec, TIMING, () => {});
    onTestFinished(() => tracker.close());
    await expect.poll(() => tracker.routing.status).toMatchObject({ phase: 'waiting', reason: { code } });
  }
});

test('the catalog counts the ready endpoints that Kubernetes mirrors', async () => {
  const { clusters, scope } = await openEngine();
  const catalog = new Catalog(clusters);
  onTestFinished(() => catalog.close());
  catalog.setScope(scope);
  const status = () => catalog.resources.get(`service/${scope.namespace}/counted`)?.status;
  await cluster().apply(noSelector('counted'));
  await expect.poll(status).toBe('No endpoints');
  await point('counted', { ip: '192.0.2.7' }, { ip: '192.0.2.8', ready: false });
  await expect.poll(status).toBe('1/2 ready');
});
