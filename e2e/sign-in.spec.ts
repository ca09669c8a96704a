import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { writePlugin } from '../electron/cluster/testing/plugin';
import type { DemoCluster } from '../electron/demo/demo-cluster';
import { expectAccessible } from './testing/axe';
import { desktopOf } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { podNameAt } from './testing/net';

const WEB = 'service web port 80';
const FAIL = `console.error('Your SSO session has expired'); process.exitCode = 1`;
const LINK = `https://login.example.test/device?state=${'0123456789'.repeat(60)}`;
const ASK = `
  console.error('Open ${LINK}\\nand enter the code WDJB-MJHT');
  for (let line = 1; line < 9; line++) console.error('Waiting for the browser (' + line + ')');
  hang()`;
const SUCCEED = `reply({ token: 'good' })`;

/** Has the context "staging" sign in through a plugin. */
async function usePlugin(cluster: DemoCluster, script: string) {
  const plugin = await writePlugin(cluster.dir, script);
  cluster.rules.tokens = ['good'];
  const entry = {
    server: `https://127.0.0.1:${cluster.port}`,
    'certificate-authority': path.join(cluster.dir, 'ca.crt'),
  };
  const kubeconfig = {
    'current-context': 'staging',
    clusters: [{ name: 'staging', cluster: entry }],
    users: [{ name: 'staging', user: { exec: plugin.exec } }],
    contexts: [{ name: 'staging', context: { cluster: 'staging', user: 'staging' } }],
  };
  await writeFile(cluster.kubeconfigPath, JSON.stringify(kubeconfig));
  return plugin;
}

test('an expired login asks for a sign-in, and shows what the exec credential plugin prints', async ({
  cluster,
  launch,
}) => {
  const plugin = await usePlugin(cluster, FAIL);
  const app = await launch({ clusters: [cluster] });
  const opened = await app.recordOpenedLinks();
  await expect(app.page.getByRole('heading', { name: 'Sign in needed for staging' })).toBeVisible();
  await expect(app.page.getByText('Your SSO session has expired')).toBeVisible();
  await expectAccessible(app.page);

  await plugin.rewrite(ASK);
  await app.button('Sign in').click();
  await expect(app.page.getByText('Waiting for the browser (8)')).toContainText('WDJB-MJHT');
  await expectAccessible(app.page);
  await app.button('Open login.example.test').click();
  await expect.poll(opened).toEqual([LINK]);
  await app.button('Cancel').click();
  await expect(app.button('Sign in')).toBeFocused();

  await plugin.rewrite(SUCCEED);
  await app.button('Kustomize').click();
  await expect(app.page.getByRole('complementary')).toContainText('Sign in needed');
  await app.button('Sign in').click();
  await expect(app.port(WEB)).toBeVisible();
  expect(await plugin.runs()).toHaveLength(3);
});

test('an open forward outlives its login, and the tray signs in again', async ({ cluster, launch }) => {
  const plugin = await usePlugin(cluster, SUCCEED);
  const app = await launch({ clusters: [cluster] });
  const tray = await desktopOf(app).watchTray();
  const port = await app.forward(WEB);
  await plugin.rewrite(FAIL);
  cluster.rules.tokens = [];
  cluster.dropWatches();
  await expect(app.page.getByRole('alert')).toContainText('Sign in needed for staging');
  await expect.poll(tray.tooltip).toBe('Fairlead. Sign in needed. Forwards: 1 reconnecting');
  await expect(app.row(WEB).getByRole('status')).toHaveText('Sign in needed');
  await expect(app.row(WEB)).toContainText(/no longer follows its target.*new connections go to web-/);
  expect(await plugin.runs()).toHaveLength(2);

  await app.port('service api port 80').click();
  const api = app.row('service api port 80');
  await expect.poll(plugin.runs).toHaveLength(3);
  await expect(api.getByRole('status')).toHaveText('Sign in needed');
  await expectAccessible(app.page);
  await plugin.rewrite(ASK);
  await api.getByRole('button', { name: 'Sign in' }).click();
  await expect(app.page.getByRole('alert')).toContainText('WDJB-MJHT');
  await expectAccessible(app.page);
  expect(await podNameAt(port)).toMatch(/^web-/);
  await expect.poll(tray.labels).toContain('Signing in to staging…');
  await api.getByRole('button', { name: 'Cancel' }).click();

  await expect.poll(tray.labels).toContain('Sign in to staging…');
  await plugin.rewrite(SUCCEED);
  cluster.rules.tokens = ['good'];
  await tray.choose('Sign in to staging…');
  await expect(api.getByRole('status')).toHaveText('Active');
  await expect(app.row(WEB).getByRole('status')).toHaveText('Active');
  await expect(app.page.getByRole('alert')).toHaveCount(0);
});
