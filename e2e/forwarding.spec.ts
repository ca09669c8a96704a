import { website } from '../electron/demo/samples/apps';
import { templateSpec } from '../electron/demo/objects/pod-manifest';
import { desktopOf } from './testing/desktop';
import { expectAccessible } from './testing/axe';
import { expect, test } from './testing/fixtures';
import { freePort, holdPort, isListening, podNameAt } from './testing/net';
import { choose } from './testing/saved';

const WEB = 'service web port 80';

test('one click reaches the pod, and Stop frees the port', async ({ app }) => {
  const links = await app.recordOpenedLinks();
  const port = await app.forward(WEB);
  const row = app.row(WEB);
  const pod = await podNameAt(port);
  expect(pod).toMatch(/^web-/);
  await expect(row).toContainText(`${pod}:8080 · WebSocket`);
  await expect(row.getByTitle('Received')).toHaveText(/[1-9]\d* B/);
  await expect(row.getByRole('img', { name: /^Traffic in the last 30 s: up to [1-9]/ })).toBeVisible();

  await app.button(`Copy localhost:${port}`).click();
  await expect.poll(() => app.clipboard()).toBe(`localhost:${port}`);
  await app.button('Open in browser').click();
  await expect.poll(links).toEqual([`http://localhost:${port}/`]);

  await choose(app, WEB, 'Copy as kubectl command');
  await expect.poll(() => app.clipboard()).toContain(`--context staging -n default service/web ${port}:80`);

  await app.forward('service api port 80');
  await row.getByRole('button', { name: 'Stop' }).press('Enter');
  await expect(row).toBeHidden();
  await expect(app.button('More for service api port 80')).toBeFocused();
  await expect.poll(() => isListening(port)).toBe(false);
  await expect(app.port(WEB)).toBeVisible();
});

test('a forwarded port starts no twin, a reload loses nothing, and quitting frees the port', async ({ app }) => {
  await app.port(WEB).dblclick();
  const port = await app.localPort(app.row(WEB));
  const button = app.button(`Show the forward of ${WEB}: Active`);
  await expect(button).toContainText(`:${port}`);
  await button.click();

  await app.page.reload();
  await expect(button).toBeVisible();
  await expect(app.page.getByRole('article')).toHaveCount(1);
  expect(await app.localPort(app.row(WEB))).toBe(port);
  expect(await podNameAt(port)).toMatch(/^web-/);

  await app.electron.close();
  expect(await isListening(port)).toBe(false);
});

test('options choose the local port and a port that the pod does not declare', async ({ app, cluster }) => {
  await cluster.addPod({ name: 'debug', ports: [{ port: 6060, declared: false, serve: website }] });
  const port = await freePort();
  await app.search.fill('debug');
  await app.fillOptions('pod debug', { 'Remote port': '70000', 'Local port': String(port) });
  await app.button('Forward').click();
  await expect(app.page.getByText('Enter a number from 1 to 65535')).toBeVisible();
  await app.page.getByLabel('Remote port').fill('6060');
  await app.page.keyboard.press('Enter');
  expect(await app.localPort(app.row('pod debug port 6060'))).toBe(port);
  expect(await podNameAt(port)).toBe('debug');
});

test('listening beyond loopback needs consent for those very addresses', async ({ app }) => {
  await app.fillOptions('service web', { 'Listen on': '0.0.0.0' });
  await expect(app.page.getByRole('alert')).toContainText('Anyone who can reach this computer on 0.0.0.0');
  await expect(app.button('Forward')).toBeDisabled();
  await app.page.getByLabel('Open this port to the network').check();
  await expect(app.button('Forward')).toBeEnabled();
  await app.page.getByLabel('Listen on').fill('0.0.0.0, ::');
  await expect(app.button('Forward')).toBeDisabled();
  await app.page.getByLabel('Listen on').fill('127.0.0.1');
  await expect(app.page.getByRole('alert')).toBeHidden();
  await expect(app.button('Forward')).toBeEnabled();
});

test('a taken port says so, and Retry binds it once it is free', async ({ app }) => {
  const { port, release } = await holdPort();
  await app.fillOptions('service web', { 'Local port': String(port) });
  await app.button('Forward').click();
  await expect(app.row(WEB).getByRole('status')).toHaveText('Failed');
  await expect(app.row(WEB)).toContainText(String(port));
  await release();
  await app.button('Retry').click();
  expect(await app.localPort(app.row(WEB))).toBe(port);
});

test('a taken port can be swapped for a free one', async ({ app }) => {
  const { port, release } = await holdPort();
  await app.fillOptions('service web', { 'Local port': String(port) });
  await app.button('Forward').click();
  await app.button('Use a free port').click();
  await expect(app.button(`Show the forward of ${WEB}: Active`)).toBeVisible();
  expect(await podNameAt(await app.localPort(app.row(WEB)))).toMatch(/^web-/);
  await release();
});

test('forwards to two clusters run at once', async ({ cluster, startCluster, launch }) => {
  const other = await startCluster('production');
  await cluster.addPod({ name: 'a-staging', ports: [{ port: 80, serve: website }] });
  await other.addPod({ name: 'a-production', ports: [{ port: 80, serve: website }] });
  const app = await launch({ clusters: [cluster, other] });
  await app.search.fill('pod/a-');
  const first = await app.forward('pod a-staging port 80');
  await app.pick('Context', 'production');
  const second = await app.forward('pod a-production port 80');
  expect(await Promise.all([podNameAt(first), podNameAt(second)])).toEqual(['a-staging', 'a-production']);
});

test('a forward that loses its cluster says why, and when it will try again', async ({ app, cluster }) => {
  await app.forward(WEB);
  await cluster.stop();
  await expect(app.row(WEB).getByRole('status')).toHaveText('Reconnecting');
  await expect(app.row(WEB)).toContainText(/Next try in \d+ s/);
  await expect(app.page.getByRole('alert')).toContainText('This list may be out of date');
  await expectAccessible(app.page);
});

const controlledBy = (kind: string, name: string) => ({
  apiVersion: 'apps/v1',
  kind,
  name,
  uid: name,
  controller: true,
});

test("a forward to a Deployment's pod that is replaced offers the Deployment, on the same port", async ({
  app,
  cluster,
}) => {
  const labels = { app: 'cart', 'pod-template-hash': 'abc' };
  cluster.store.put({
    kind: 'Deployment',
    metadata: { name: 'cart' },
    spec: { selector: { matchLabels: { app: 'cart' } } },
  });
  await cluster.addPod({
    name: 'cart-1',
    labels,
    owner: controlledBy('ReplicaSet', 'cart-abc'),
    ports: [{ port: 80, serve: website }],
  });
  await app.search.fill('pod/cart');
  const port = await app.forward('pod cart-1 port 80');
  const replacement = await cluster.restartPod('default', 'cart-1');
  await app.button('Forward to deployment cart').waitFor();
  await expectAccessible(app.page);
  await app.button('Forward to deployment cart').click();
  expect(await app.localPort(app.row('deployment cart port 80'))).toBe(port);
  expect(await podNameAt(port)).toBe(replacement);
});

test("a forward that leaves a StatefulSet's member says so, in its row and the tray", async ({ app, cluster }) => {
  const ports = [{ port: 80, serve: website }];
  const scaleTo = (replicas: number) =>
    cluster.store.put({
      kind: 'StatefulSet',
      metadata: { name: 'log' },
      spec: { replicas, selector: { matchLabels: { app: 'log' } }, template: { spec: templateSpec({ ports }) } },
    });
  const addMember = (name: string) =>
    cluster.addPod({ name, labels: { app: 'log' }, owner: controlledBy('StatefulSet', 'log'), ports });
  const tray = await desktopOf(app).watchTray();
  scaleTo(2);
  await addMember('log-1');
  await app.search.fill('statefulset/log');
  await app.forward('statefulset log port 80');
  await addMember('log-0');
  scaleTo(1);
  await cluster.removePod('default', 'log-1');
  await expect(app.row('statefulset log port 80').getByRole('alert')).toContainText('log-1 was scaled away');
  await expect.poll(tray.tooltip).toContain("Check a forward's pod.");
});
