import { readFile, rename, writeFile } from 'node:fs/promises';
import { expect, onTestFinished, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { startRelay } from '../../electron/forward/testing/relay';
import { exchange } from '../testing/clients';
import { openDemoCluster } from '../testing/demo-cluster';
import { realCluster } from '../testing/fixture';
import { copyKubeconfig } from '../testing/test-cluster';
import { PORTS } from '../testing/workload';

const { cluster, forward } = realCluster();

async function tunnel() {
  const relay = await startRelay(cluster().port);
  onTestFinished(() => relay.close());
  return relay;
}

test('a forward follows its cluster to a new local port, and its context to no other cluster', async () => {
  const other = await openDemoCluster();
  onTestFinished(() => other.stop());
  const [first, second] = [await tunnel(), await tunnel()];
  const kubeconfig = await copyKubeconfig(cluster().kubeconfig, { port: first.port });
  const { local, stderr } = await forward({ kubeconfig, target: 'svc/web' });
  const podName = async () => String(await exchange(local(PORTS.name)));
  expect(await podName()).toBe('web-0');

  const config = parse(await readFile(kubeconfig, 'utf8'));
  const { clusters, users } = parse(await readFile(other.kubeconfig, 'utf8'));
  config.clusters[0].cluster = clusters[0].cluster;
  config.users[0].user = users[0].user;
  await writeFile(kubeconfig, stringify(config));
  await first.close();
  await expect.poll(stderr).toContain(`may be another cluster, at https://127.0.0.1:${other.port}`);

  await rename(await copyKubeconfig(cluster().kubeconfig, { port: second.port }), kubeconfig);
  await expect.poll(podName).toBe('web-0');
  expect(second.connections).toBeGreaterThan(0);
});
