import path from 'node:path';
import type { DemoCluster } from '../electron/demo/demo-cluster';
import { startRelay } from '../electron/forward/testing/relay';
import { expect, test } from './testing/fixtures';
import { writeKubeconfig } from './testing/kubeconfig';
import { podNameAt } from './testing/net';

const WEB = 'service web port 80';

const tunnelsTo = ({ requests }: DemoCluster) => requests.filter(({ url }) => url.includes('/portforward'));

test('a forward and its relay consent follow a cluster to a new local port, and not to another cluster', async ({
  launch,
  startCluster,
  home,
}) => {
  const [staging, prod] = await Promise.all([startCluster('staging'), startCluster('prod')]);
  const [first, second] = await Promise.all([startRelay(staging.port), startRelay(staging.port)]);
  const file = path.join(home, 'kubeconfig');
  await writeKubeconfig(file, { ...staging, port: first.port });
  const app = await launch();
  const port = await app.forward(WEB);
  await app.port('service kubernetes port 443').click();
  await app.button('Use a relay').click();
  await app.button('Allow relays').click();
  await expect(app.row('service kubernetes port 443')).toContainText('via ');

  await writeKubeconfig(file, { ...staging, port: second.port });
  await first.close();
  await expect.poll(() => podNameAt(port).catch(() => '')).toMatch(/^web-/);
  await expect(app.button('Review the relay…')).toBeHidden();

  await writeKubeconfig(file, prod);
  await second.close();
  await expect(app.row(WEB)).toContainText('may be another cluster');
  await app.button('Relay settings').click();
  await expect(app.page.getByRole('dialog')).toContainText('not allowed here');
  await app.page.keyboard.press('Escape');
  expect(tunnelsTo(prod)).toEqual([]);
  expect(prod.requests.filter(({ method }) => method !== 'GET')).toEqual([]);

  await app.row(WEB).getByRole('button', { name: 'Stop' }).click();
  expect(await app.forward(WEB)).toBe(port);
  await expect(app.row(WEB)).toContainText(`last led to the cluster at https://127.0.0.1:${first.port}`);
  expect(tunnelsTo(prod)).not.toEqual([]);
});
