// Real curl, through the built `fairlead proxy`.
import { beforeAll, expect, test } from 'vitest';
import { freePort, isListening } from '../../e2e/testing/net';
import { startCli } from '../../electron/cli/testing/run-cli';
import { tempDir, write } from '../../electron/cluster/testing/fixture';
import { realCluster } from '../testing/fixture';
import { pod, service, WORKLOAD } from '../testing/manifests';
import { output } from '../testing/programs';
import { copyKubeconfig } from '../testing/test-cluster';
import { PORTS } from '../testing/workload';

const { cluster } = realCluster();
const ports = [{ name: 'http', port: 80, targetPort: PORTS.http }];
let ns = '';
let podIp = '';

beforeAll(async () => {
  ns = cluster().namespace;
  const db = pod('db-0', 'db', WORKLOAD);
  const named = { ...db.spec, hostname: 'db-0', subdomain: 'db' };
  await cluster().run({ ...db, spec: named });
  podIp = await cluster().kubectl('get', 'pod', 'db-0', '-o', 'jsonpath={.status.podIP}');
  const alias = (name: string, externalName: string) => service(name, { type: 'ExternalName', externalName });
  await cluster().apply(
    service('site', { selector: { app: 'web' }, ports }),
    service('db', { selector: { app: 'db' }, clusterIP: 'None', ports: [{ port: PORTS.http }] }),
    service('peers', { selector: { app: 'db' }, clusterIP: 'None' }),
    service('primary', { ports }),
    {
      apiVersion: 'discovery.k8s.io/v1',
      kind: 'EndpointSlice',
      metadata: { name: 'primary', labels: { 'kubernetes.io/service-name': 'primary' } },
      addressType: 'IPv4',
      ports: [{ name: 'http', port: PORTS.http }],
      endpoints: [{ addresses: [podIp] }],
    },
    alias('alias', `site.${ns}.svc.cluster.local`),
    alias('far', 'kubernetes.default.svc.cluster.local'),
    alias('managed', 'db.invalid'),
  );
});

async function startProxy(kubeconfig = cluster().kubeconfig) {
  const cli = startCli(['proxy', '--kubeconfig', kubeconfig, '-n', ns, '--port', '0']);
  await expect.poll(() => cli.output.stdout || cli.output.stderr).toMatch(/^Proxy on 127\.0\.0\.1:\d+\n$/);
  const port = Number(cli.output.stdout.split(':')[1]);
  const curl = (flags: string[]) => (host: string) =>
    output('curl', '-sS', '--noproxy', '', ...flags, `http://${host}/name`).catch(String);
  const ways = {
    socks: curl(['-x', `socks5h://127.0.0.1:${port}`]),
    connect: curl(['-p', '-x', `http://127.0.0.1:${port}`]),
    plain: curl(['-x', `http://127.0.0.1:${port}`]),
  };
  return { ...cli, ...ways, ways, port, local: (name: string) => curl(['-x', ''])(`${name}.localhost:${port}`) };
}

async function userWith(rules: Record<string, string[]>) {
  const all = Object.entries(rules).map(([resource, verbs]) => ({ apiGroups: [''], resources: [resource], verbs }));
  return copyKubeconfig(cluster().kubeconfig, { user: { token: await cluster().tokenFor(all) } });
}

test('curl reaches each kind of name over SOCKS5, CONNECT and plain proxying, and nothing else', async () => {
  const { ways, socks, connect, plain, local, child, ended } = await startProxy();
  const clusterIp = await cluster().kubectl('get', 'service', 'site', '-o', 'jsonpath={.spec.clusterIP}');
  const pods = {
    [`site.${ns}`]: 'web-0',
    [`site.${ns}.svc.cluster.local`]: 'web-0',
    site: 'web-0',
    [`peers.${ns}.svc:${PORTS.http}`]: 'db-0',
    [clusterIp]: 'web-0',
    [`alias.${ns}`]: 'web-0',
    [`db-0.db.${ns}.svc:${PORTS.http}`]: 'db-0',
    [`${podIp}:${PORTS.http}`]: 'db-0',
    [`primary.${ns}`]: 'db-0',
  };
  for (const [way, curl] of Object.entries(ways)) {
    for (const [host, name] of Object.entries(pods)) expect(await curl(host), `${way} to ${host}`).toBe(name);
  }
  expect([await local(`site.${ns}`), await local(`${PORTS.http}.db-0.db.${ns}`)]).toEqual(['web-0', 'db-0']);

  expect(await socks('kubernetes.default:443')).toMatch(/SOCKS5 connection.*\(2\)/);
  expect(await connect('kubernetes.default:443')).toContain('403');
  expect(await plain(`127.0.0.1:${cluster().port}`)).toContain('not in an opened namespace');
  expect(await plain(`far.${ns}:443`)).toContain('namespace default, which was not opened');
  expect(await plain(`managed.${ns}`)).toContain('outside the cluster');
  expect(await plain(`${podIp}:${PORTS.closed}`)).toContain(`Nothing listens on ${PORTS.closed}`);
  expect(await cluster().kubectl('get', 'jobs', '-o', 'name')).toBe('');
  child.kill('SIGINT');
  expect((await ended).code).toBe(0);
});

test('each request that meets a connection which the pod has closed runs once', async () => {
  const { port } = await startProxy();
  const url = `http://${podIp}:${PORTS.counter}/`;
  // The pause lets the pod's close come first. containerd tells of it only a second later.
  // containerd 1.6 does not say why a write failed, so there curl has to connect again itself.
  const flags = ['-sS', '--noproxy', '', '-x', `127.0.0.1:${port}`, '--rate', '5/s', '-w', ':%{num_connects} '];
  expect(await output('curl', ...flags, '-d', 'a', url, url, url)).toBe('1:1 2:0 3:0');
  expect(await output('curl', ...flags, url, url)).toBe('4:1 5:0');
});

test('48 clients at once reach 200 names', async () => {
  const names = Array.from({ length: 200 }, (_, index) => `many-${index}`);
  await cluster().apply(...names.map((name) => service(name, { selector: { app: 'web' }, clusterIP: 'None' })));
  const { port } = await startProxy();
  const flags = [
    '-sS',
    '--noproxy',
    '',
    '-x',
    `127.0.0.1:${port}`,
    '--parallel',
    '--parallel-immediate',
    '--parallel-max',
    '48',
  ];
  const said = await output('curl', ...flags, `http://many-[0-199].${ns}:${PORTS.http}/name`);
  expect(said.split('\n')).toEqual(names.map(() => 'web-0'));
});

test("the permissions of kubectl's port-forward to a service are enough", async () => {
  const user = await userWith({ services: ['get'], pods: ['get', 'list'], 'pods/portforward': ['create'] });
  const { socks, plain, output: said } = await startProxy(user);
  expect([await socks(`site.${ns}`), await socks(`${podIp}:${PORTS.http}`)]).toEqual(['web-0', 'db-0']);
  expect(said.stderr).toContain(`warning: You have no permission to list services in ${ns}`);
  expect(await plain(`primary.${ns}`)).toMatch(/endpoint/i);
});

test('a user who may only read is told which permission is missing', async () => {
  const { plain } = await startProxy(await userWith({ services: ['list', 'watch'], pods: ['list', 'watch'] }));
  expect(await plain(`site.${ns}`)).toContain('pods/portforward');
  const { ended } = startCli(['proxy', '--kubeconfig', await userWith({ services: ['list'] }), '--port', '0']);
  expect(await ended).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/list.* pods/) });
});

test("fairlead up runs a group's proxy on its port, beside its forward", async () => {
  const [port, local] = [await freePort(), await freePort()];
  const group = {
    format: 'fairlead-group',
    version: 2,
    forwards: [{ namespace: ns, target: 'svc/site', ports: [`${local}:80`] }],
    proxies: [{ namespaces: [ns], port }],
  };
  const file = await write(await tempDir(), 'group.json', JSON.stringify(group));
  const cli = startCli(['up', '--kubeconfig', cluster().kubeconfig, file]);
  await expect.poll(() => cli.output.stdout).toContain(`Proxy on 127.0.0.1:${port}\n`);
  await expect.poll(() => cli.output.stdout).toContain(`Forwarding from 127.0.0.1:${local}`);
  const curl = (proxy: string, host: string) =>
    output('curl', '-sS', '--noproxy', '', '-x', proxy, `http://${host}/name`);
  expect(await curl(`socks5h://127.0.0.1:${port}`, `primary.${ns}`)).toBe('db-0');
  expect(await curl('', `127.0.0.1:${local}`)).toBe('web-0');
  cli.child.kill('SIGINT');
  expect([(await cli.ended).code, await isListening(port)]).toEqual([0, false]);
});
