// The manual's pictures. Each test follows the steps of the page that shows it.
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { API_VERSION } from '../../electron/cluster/testing/plugin';
import { ensureHelm, ensureKustomize } from '../../electron/kustomize/testing/programs';
import { make, pemOf } from '../../electron/pki/testing/chains';
import type { App } from '../testing/app';
import { certificatesOf } from '../testing/certificates';
import { manyForwards, writeSettings } from '../testing/desktop';
import { expect } from '../testing/fixtures';
import { writeKubeconfig } from '../testing/kubeconfig';
import { configMap, launchWithPrograms, test } from '../testing/kustomize';
import { podNameAt } from '../testing/net';
import { reviewText, saveAs } from '../testing/saved';
import { secretsOf } from '../testing/secrets';
import { trustOf } from '../testing/trust';

const PICTURES = path.join(import.meta.dirname, '..', '..', 'docs', 'pictures');
const WEB = 'service web port 80';

async function picture({ page }: App, name: string) {
  await page.setViewportSize({ width: 1120, height: 640 });
  await page.mouse.move(80, 400);
  await page.screenshot({ path: path.join(PICTURES, `${name}.png`), animations: 'disabled' });
}

test('forwards, the palette, an import and a proxy', async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  const { page } = app;
  const web = await saveAs(app, WEB, 'Storefront');
  await app.forward('service cache port 6379');
  // Bursts over several seconds, to give the traffic graph a shape.
  for (const requests of [10, 30, 15, 50, 25, 60, 20, 40]) {
    for (let sent = 0; sent < requests; sent++) expect(await podNameAt(web)).toMatch(/^web-/);
    await page.waitForTimeout(1000);
  }
  await page.mouse.click(80, 400);
  await picture(app, 'forwards');

  await page.getByRole('button', { name: /^Commands/ }).click();
  await page.getByRole('combobox').fill('api');
  await picture(app, 'palette');
  await page.keyboard.press('Escape');

  const lines = ['svc/api 8081:80', 'svc/echo 7007:7', 'svc/$APP 9000'];
  await reviewText(
    app,
    lines.map((rest) => `kubectl port-forward --context fairlead-demo -n default ${rest}`).join('\n'),
  );
  await page.getByRole('list', { name: 'To add' }).waitFor();
  await picture(app, 'import');
  await page.keyboard.press('Escape');

  await app.button('Open this namespace').click();
  await page.getByText('web.default.svc', { exact: true }).waitFor();
  await picture(app, 'proxy');
});

test('thirty forwards', async ({ launch, startCluster, home }) => {
  await writeSettings(home, { ...manyForwards(), production: [{ context: 'prod' }], forwardsFillWindow: true });
  const app = await launch({ clusters: await Promise.all(['staging', 'prod', 'dev'].map(startCluster)) });
  await app.page.getByRole('searchbox').fill('web');
  await app.row('Web').nth(1).getByRole('button', { name: 'Start' }).click();
  await app.localPort(app.row('Web').nth(1));
  await app.page.getByRole('searchbox').fill('');
  await app.button('Forwards of Staging').click();
  await picture(app, 'many-forwards');
});

test('adding a kubeconfig, and its plugin', async ({ launch, cluster, home }) => {
  await writeKubeconfig(path.join(home, '.kube', 'k3s.yaml'), cluster);
  const args = ['eks', 'get-token', '--cluster-name', 'shop', '--region', 'eu-west-1'];
  const exec = { apiVersion: API_VERSION, command: 'aws', args, env: [{ name: 'AWS_PROFILE', value: 'shop' }] };
  const app = await launch({ clusters: [cluster] });
  await app.port(WEB).waitFor();
  await app.drop(await writeKubeconfig(path.join(home, 'Downloads', 'shop.yaml'), cluster, { exec }));
  await app.button('Allow and connect').waitFor();
  await picture(app, 'plugin');
  await app.pick('Context', 'staging');
  await app.picker('Context').click();
  await app.button('Add a kubeconfig…').click();
  await app.page.getByRole('list', { name: 'Found in ~/.kube' }).waitFor();
  await picture(app, 'kubeconfig');
});

test('the question before a relay', async ({ app }) => {
  await app.button('Forward to a host…').click();
  await app.page.getByLabel('Host', { exact: true }).fill('orders.db.example.com');
  await app.page.getByLabel('Remote port').fill('5432');
  await app.button('Forward').click();
  await app.button('Manifest').waitFor();
  await picture(app, 'relay');
});

test('a reload', async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  const certs = certificatesOf(app);
  await certs.tab.click();
  await app.button('Serve over HTTPS').click();
  await expect(certs.section('Server')).toContainText('Serving the current certificate');
  await picture(app, 'certificates');
});

test('a stale pod', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  await app.pick('Namespace', 'All namespaces');
  await secrets.open('portal-tls');
  await app.button('Follow').click();
  await expect(secrets.section('Pods')).toContainText('2 current');
  await cluster.renewSecret();
  await expect(secrets.section('Pods')).toContainText('1 stale, 1 current · checked');
  await picture(app, 'stale-pod');
});

test('a rotation, and a chain that is not trusted', async ({ launch, home }) => {
  const app = await launch({ args: ['--demo'] });
  const trust = trustOf(app);
  await trust.open();
  await trust.step.waitFor();
  await picture(app, 'trust');

  const [root, oldRoot] = [await make({ name: 'Shop Root', ca: true }), await make({ name: 'Shop Root', ca: true })];
  const leaf = await make({ name: 'shop.example.com', sans: ['shop.example.com'], issuer: root });
  await writeFile(path.join(home, 'tls.crt'), pemOf(leaf, root));
  await writeFile(path.join(home, 'ca.crt'), oldRoot.pem);
  await trust.show('Files');
  await app.button('Verify…').click();
  await app.page.getByRole('button', { name: 'What to verify' }).click();
  await app.page.getByRole('option', { name: 'A file' }).click();
  await app.page.getByRole('textbox', { name: 'Certificate or chain' }).fill('~/tls.crt');
  await app.page.getByRole('textbox', { name: 'CA bundle' }).fill('~/ca.crt');
  await app.button('Verify').click();
  await app.page.getByText('Wrong CA key').waitFor();
  await picture(app, 'verify');
});

test('a preview, and its comparison', async ({ kustomize: screen }) => {
  const { app } = screen;
  await screen.example('A git repository');
  await screen.object('Deployment web').click();
  await screen.text('Deployment web').waitFor();
  await picture(app, 'kustomize');
  await app.button('Compare with a cluster…').click();
  await app.picker('Context').click();
  await app.page.getByRole('option', { name: 'Demo cluster' }).click();
  await app.button('Compare with Demo cluster').click();
  await expect(screen.lines('removed')).toContainText(['replicas: 2']);
  await picture(app, 'diff');
});

test('the offer of Helm', async ({ launch, server }) => {
  const screen = await launchWithPrograms(launch, [], await Promise.all([ensureHelm(4), ensureKustomize()]));
  const repo = server.addRepo('shop/deploy.git');
  await repo.commit({
    'grafana/kustomization.yaml': 'helmCharts:\n  - name: grafana\n',
    'grafana/charts/grafana/Chart.yaml': 'apiVersion: v2\nname: grafana\nversion: 1.0.0\n',
    'grafana/charts/grafana/templates/map.yaml': configMap('grafana'),
  });
  await screen.preview(`${repo.url}//grafana`);
  await screen.app.button('Enable Helm for this source').waitFor();
  await picture(screen.app, 'helm');
});
