import { readFile } from 'node:fs/promises';
import { parse } from 'yaml';
import type { App } from './testing/app';
import { expectAccessible } from './testing/axe';
import { settingsFile, writeSettings } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { freePort } from './testing/net';
import { pickIn, reviewText } from './testing/saved';

const question = (app: App) => app.page.getByRole('dialog', { name: /^Allow relays in/ });

async function forwardToHost(app: App, host: string) {
  await app.button('Forward to a host…').click();
  await app.page.getByLabel('Host', { exact: true }).fill(host);
  await app.page.getByLabel('Remote port').fill('5432');
  await app.button('Forward').click();
}

test('a relay is shown and asked for once, with the settings of its context, until consent is withdrawn', async ({
  app,
  home,
}) => {
  const { page } = app;
  await forwardToHost(app, 'not a host');
  await expect(page.getByLabel('Host', { exact: true })).toBeFocused();
  await expectAccessible(page);
  await page.getByLabel('Host', { exact: true }).fill('db.example.com');
  await page.keyboard.press('Enter');
  await question(app).getByRole('button', { name: 'Cancel' }).click();
  await expect(page.getByLabel('Host', { exact: true })).toHaveValue('db.example.com');
  await expect(page.locator('article')).toHaveCount(0);

  await app.button('Forward').click();
  await app.button('Manifest').click();
  await app.button('Relay settings…').click();
  await page.getByLabel('Image', { exact: true }).fill('registry.example/node:22');
  await page.getByLabel('Image pull secrets').fill('pull');
  await page.getByLabel('Labels').fill('team');
  await page.getByLabel('Node selector').fill('pool=tools');
  await page.getByLabel('Tolerations').fill('pool=tools:NoSchedule');
  await page.getByLabel('Requests').fill('cpu=1');
  await page.getByLabel('Limits').fill('memory=1Gi');
  await page.getByLabel('Annotations').fill('example.com/ports=80, 443\nlinkerd.io/inject=enabled');
  await app.button('Save').click();
  await expect(page.getByLabel('Labels')).toBeFocused();
  await expectAccessible(page);
  await page.getByLabel('Labels').fill('team=not/valid');
  await app.button('Save').click();
  await expect(page.getByLabel('Labels')).toHaveAccessibleDescription(/63 letters/);
  await page.getByLabel('Labels').fill('team=shop');
  await app.button('Save').click();
  const manifest = page.getByRole('region', { name: 'the manifest' });
  await expect(manifest).toContainText('registry.example');
  expect(parse(await manifest.innerText())).toMatchObject({
    kind: 'Job',
    metadata: { namespace: 'default', labels: { team: 'shop' } },
    spec: {
      template: {
        metadata: { annotations: { 'example.com/ports': '80, 443', 'linkerd.io/inject': 'enabled' } },
        spec: {
          nodeSelector: { pool: 'tools' },
          tolerations: [{ key: 'pool', value: 'tools', effect: 'NoSchedule' }],
          imagePullSecrets: [{ name: 'pull' }],
          containers: [
            {
              image: 'registry.example/node:22',
              resources: { requests: { cpu: '1000m', memory: '32Mi' }, limits: { cpu: '1000m', memory: '1024Mi' } },
            },
          ],
        },
      },
    },
  });
  await expectAccessible(page);
  await app.button('Allow relays').click();
  await expect(app.row('host db.example.com port 5432')).toBeVisible();
  await expect.poll(() => readFile(settingsFile(home), 'utf8').catch(() => '')).toContain('authorities');

  await app.pick('Namespace', 'monitoring');
  await app.port('service statsd port 8125/udp').click();
  await expect(app.row('service statsd port 8125/udp').getByText('UDP', { exact: true })).toBeVisible();

  await app.button('Relay settings').click();
  await app.button('Withdraw consent').click();
  await expect(page.getByRole('dialog')).toContainText('not allowed here');
  await expect(page.getByLabel('Labels')).toHaveValue('team=shop');
  await page.keyboard.press('Escape');
  await expect(app.button('Review the relay…')).toHaveCount(2);
  await expectAccessible(page);
});

test('a forward that starts at launch waits for consent, and writes nothing', async ({ cluster, home, launch }) => {
  const ports = [{ remote: 5432, local: await freePort() }];
  const target = { kind: 'host', name: 'db.example.com' };
  const spec = { context: 'staging', namespace: 'default', target, ports, addresses: ['localhost'] };
  await writeSettings(home, {
    groups: [{ id: 'shop', name: 'Shop' }],
    forwards: [{ id: 'db', name: 'Orders', groupId: 'shop', spec, startAtLaunch: true }],
  });
  const app = await launch({ clusters: [cluster] });
  const writes = () => cluster.requests.filter(({ method, url }) => method === 'POST' && url.includes('/jobs'));
  await expect(app.row('Orders').getByRole('status')).toHaveText('Waiting');
  await app.button('Review the relay…').click();
  await expect(question(app)).toContainText('A Job with one small pod in default');
  expect(writes()).toEqual([]);
  await app.button('Allow relays').click();
  await expect(app.button('Review the relay…')).toBeHidden();
  await expect.poll(writes).not.toEqual([]);
});

test('an imported forward to a host waits for consent once it is started', async ({ app }) => {
  const entry = { context: 'staging', namespace: 'default', workload_type: 'proxy', protocol: 'tcp' };
  await reviewText(
    app,
    JSON.stringify([{ ...entry, remote_address: 'db.example.com', remote_port: 5432, local_port: await freePort() }]),
  );
  await pickIn(app, 'Group', 'Shop');
  await app.button('Add 1 forward').click();
  await app.button('Start all of Shop').click();
  await app.button('Review the relay…').click();
  await expect(question(app)).toBeVisible();
});

test('a refused connection offers the relay, on the same local port', async ({ app }) => {
  await app.fillOptions('deployment api', { 'Remote port': '3999' });
  await app.button('Forward').click();
  const row = app.row('deployment api port 3999');
  const port = await app.localPort(row);
  await fetch(`http://127.0.0.1:${port}`).catch(() => {});
  await app.button('Use a relay').click();
  await app.button('Allow relays').click();
  await expect(row).toContainText('via ');
  await expect(row).toContainText(`localhost:${port}`);
  await expect(app.button('Use a relay')).toBeHidden();
});

test('a service that leads outside the cluster offers the relay, and a saved one keeps it', async ({ app, home }) => {
  await app.port('service kubernetes port 443').click();
  await app.button('Save this forward').click();
  await expect(app.page.getByRole('textbox', { name: 'Name', exact: true })).toBeFocused();
  await app.page.keyboard.press('Enter');
  await app.button('Use a relay').click();
  await question(app).getByRole('button', { name: 'Cancel' }).click();
  await expect(app.row('kubernetes')).toContainText('192.0.2.1');
  await expectAccessible(app.page);
  await app.button('Use a relay').click();
  await app.button('Allow relays').click();
  await expect(app.row('kubernetes')).toContainText('via ');
  const stored = async () => JSON.parse(await readFile(settingsFile(home), 'utf8').catch(() => '{}'));
  await expect.poll(stored).toMatchObject({ forwards: [{ spec: { relay: true } }] });
});

test('the demo shows what a relay is, and says that it cannot run one', async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  await app.port('service web port 80').waitFor();
  await forwardToHost(app, 'db.example.com');
  await expect(question(app)).toContainText('cannot run a relay');
  await expect(app.button('Allow relays')).toBeDisabled();
});
