import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { writePlugin } from '../electron/cluster/testing/plugin';
import type { DemoCluster } from '../electron/demo/demo-cluster';
import { expectAccessible } from './testing/axe';
import { desktopOf, settingsFile } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { writeKubeconfig } from './testing/kubeconfig';
import { podNameAt } from './testing/net';
import { choose, saveAs } from './testing/saved';

const WEB = 'service web port 80';

const addOwnPod = (cluster: DemoCluster, name: string) =>
  cluster.addPod({ name, ports: [{ port: 80, serve: (socket) => void socket.end() }] });

test('a kubeconfig in Downloads is picked on the first screen, followed, and removed', async ({
  launch,
  cluster,
  home,
}) => {
  const file = await writeKubeconfig(path.join(home, 'Downloads', 'k3s.yaml'), cluster);
  const app = await launch();
  await app.button('Add a kubeconfig…').click();
  await app.willPick(path.join(cluster.dir, 'ca.crt'));
  await app.button('Choose files…').click();
  await expect(app.page.getByRole('dialog').getByRole('alert')).toContainText('is not a kubeconfig');
  await expectAccessible(app.page);
  await app.willPick(path.dirname(file));
  await app.button('Choose a folder…').click();
  await expect(app.picker('Context')).toHaveText('default');
  const port = await app.forward(WEB);
  expect(await podNameAt(port)).toMatch(/^web-/);

  await rm(file);
  await expect(app.page.getByText('k3s.yaml does not exist')).toBeVisible();
  await writeKubeconfig(file, cluster);
  await expect(app.page.getByText('k3s.yaml does not exist')).toBeHidden();

  await desktopOf(app).chooseFromMenu('Add a Kubeconfig…');
  await expectAccessible(app.page);
  await app.button(`Remove ${file}`).click();
  await app.button('Close').click();
  await expect(app.page.getByRole('heading', { name: 'No clusters found' })).toBeVisible();
  // Its open session needs no credentials.
  expect(await podNameAt(port)).toMatch(/^web-/);
  expect(await readFile(file, 'utf8')).toContain(cluster.token);
});

test('a picker opens in the home folder, and then where the last one ended', async ({ launch, home }) => {
  const app = await launch();
  const picked = path.join(home, 'clusters', 'missing.yaml');
  const starts = await app.electron.evaluateHandle(({ dialog }, file) => {
    const folders: unknown[] = [];
    dialog.showOpenDialog = async (_window: unknown, options?: { defaultPath?: string }) => {
      folders.push(options?.defaultPath);
      return { canceled: false, filePaths: [file] };
    };
    return folders;
  }, picked);
  await app.button('Add a kubeconfig…').click();
  await app.button('Choose files…').click();
  await expect(app.page.getByRole('dialog').getByRole('alert')).toContainText('does not exist');
  await app.button('Choose a folder…').click();
  await expect.poll(() => starts.jsonValue()).toEqual([home, path.dirname(picked)]);
});

test('two files that name "default" stay two contexts', async ({ launch, startCluster, home }) => {
  const [one, two] = await Promise.all([startCluster('one'), startCluster('two')]);
  await Promise.all([addOwnPod(one, 'only-one'), addOwnPod(two, 'only-two')]);
  await mkdir(path.join(home, '.kube'));
  const offered = await writeKubeconfig(path.join(home, '.kube', 'one.yaml'), one);
  const dropped = await writeKubeconfig(path.join(home, 'two.yaml'), two);
  const first = await launch();
  await expect(first.page.getByRole('list', { name: 'Found in ~/.kube' })).toContainText('one.yaml');
  await expectAccessible(first.page);
  await first.button(`Add ${offered}`).click();
  await saveAs(first, 'pod only-one port 80', 'One');
  await first.drop(dropped);
  await expect(first.picker('Context')).toHaveText('default (two.yaml)');
  await expect(first.row('One')).toContainText('default (one.yaml)');
  await saveAs(first, 'pod only-two port 80', 'Two');
  await first.electron.close();
  expect(await readFile(settingsFile(home), 'utf8')).not.toContain(one.token);

  const app = await launch();
  for (const [name, file] of Object.entries({ One: offered, Two: dropped })) {
    await app.row(name).getByRole('button', { name: 'Start' }).click();
    await app.localPort(app.row(name));
    await choose(app, name, 'Copy as kubectl command');
    await expect.poll(() => app.clipboard()).toContain(path.basename(file));
    expect(await app.clipboard()).toMatch(/^kubectl port-forward --kubeconfig \S+ --context default -n default /);
  }
});

test("an added file's plugin is shown, and runs only when allowed", async ({ launch, cluster, home }) => {
  const plugin = await writePlugin(cluster.dir, `reply({ token: ${JSON.stringify(cluster.token)} })`);
  const exec = { ...plugin.exec, env: [{ name: 'CLIENT_SECRET', value: 'hunter2' }] };
  const file = await writeKubeconfig(path.join(home, 'eks.yaml'), cluster, { exec });
  const app = await launch();
  await app.button('Add a kubeconfig…').click();
  await app.drop(file);
  await expect(app.page.getByRole('heading', { name: 'Context default signs in by running a program' })).toBeVisible();
  await expect(app.page.getByText(/^CLIENT_SECRET=\*\*\* .*plugin\.cjs/)).toBeVisible();
  await expectAccessible(app.page);
  expect(await plugin.runs()).toEqual([]);
  await app.button('Allow and connect').click();
  await expect(app.port(WEB)).toBeVisible();

  await app.forward(WEB);
  await app.button('Fill the window').click();
  await writeFile(file, (await readFile(file, 'utf8')).replace('CLIENT_SECRET', 'OTHER_SECRET'));
  await expect(app.page.getByText(/^OTHER_SECRET=/)).toBeVisible();
  expect(await plugin.runs()).toHaveLength(1);
  expect(await readFile(settingsFile(home), 'utf8')).not.toContain('hunter2');
});

test("an added file's token file is shown with its server, and sent only when allowed", async ({
  launch,
  cluster,
  home,
}) => {
  const tokenFile = path.join(home, 'private-token');
  await writeFile(tokenFile, cluster.token);
  const app = await launch();
  await app.button('Add a kubeconfig…').click();
  await app.drop(await writeKubeconfig(path.join(home, 'shared.yaml'), cluster, { tokenFile }));
  await expect(app.page.getByRole('heading', { name: 'signs in with files on this computer' })).toBeVisible();
  await expect(app.page.getByText(/^Sent as the token: .*private-token$/)).toBeVisible();
  await expect(app.page.getByText('Allow it only if')).toContainText(`https://127.0.0.1:${cluster.port}`);
  await expectAccessible(app.page);
  expect(cluster.requests).toEqual([]);
  await app.button('Allow and connect').click();
  await expect(app.port(WEB)).toBeVisible();
});

test('a launch for the demo alone reads no added file', async ({ launch, cluster, home }) => {
  const app = await launch({ args: ['--demo-only'] });
  await app.port(WEB).waitFor();
  await app.drop(await writeKubeconfig(path.join(home, 'k3s.yaml'), cluster));
  await expect(app.page.getByRole('dialog').getByRole('alert')).toContainText('--real-clusters');
});
