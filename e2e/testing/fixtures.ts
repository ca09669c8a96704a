import { _electron, test as base } from '@playwright/test';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { startDemoCluster, type DemoCluster } from '../../electron/demo/demo-cluster';
import { ensureElectron } from '../../scripts/lib/electron.mjs';
import { DEMO_CONTEXT } from '../../shared/cluster';
import { App } from './app';
import { desktopOf } from './desktop';

export { expect } from '@playwright/test';

const ROOT = path.join(import.meta.dirname, '..', '..');

interface LaunchOptions {
  clusters?: DemoCluster[];
  args?: string[];
  env?: NodeJS.ProcessEnv;
}

export type Launch = (options?: LaunchOptions) => Promise<App>;

export async function commandFor(home: string, { clusters = [], args = [], env }: LaunchOptions) {
  const paths = clusters.map((cluster) => cluster.kubeconfigPath);
  return {
    executablePath: (await ensureElectron()).executable,
    args: [
      ROOT,
      `--user-data-dir=${path.join(home, 'user-data')}`,
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      ...args,
    ],
    env: {
      ...process.env,
      HOME: home,
      USERPROFILE: home,
      KUBECONFIG: paths.join(path.delimiter) || path.join(home, 'kubeconfig'),
      XDG_CACHE_HOME: path.join(home, 'cache'),
      ...env,
    },
  };
}

/** Starts the app while it already runs in this home, and returns the exit code. */
export async function launchAgain(home: string, options: LaunchOptions = {}): Promise<number | null> {
  const { executablePath, args, env } = await commandFor(home, options);
  const [code] = await once(spawn(executablePath, args, { env, stdio: 'ignore', timeout: 60_000 }), 'exit');
  return code;
}

interface Fixtures {
  /** A temporary home folder. */
  home: string;
  /** Starts a cluster whose kubeconfig names it `context`, so that the app takes it for any other. */
  startCluster: (context: string) => Promise<DemoCluster>;
  /** Opens the real window, with only these clusters in its kubeconfig. */
  launch: Launch;
  /** A cluster named "staging". */
  cluster: DemoCluster;
  /** The window, open on `cluster` with its ports in view. */
  app: App;
}

export const test = base.extend<Fixtures>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  home: async ({}, provide) => {
    const home = await mkdtemp(path.join(tmpdir(), 'fairlead-e2e-'));
    await provide(home);
    await rm(home, { recursive: true, force: true, maxRetries: 5 });
  },

  startCluster: async ({ home }, provide) => {
    const started: DemoCluster[] = [];
    await provide(async (context) => {
      const cluster = await startDemoCluster({ dir: path.join(home, context) });
      started.push(cluster);
      const text = await readFile(cluster.kubeconfigPath, 'utf8');
      await writeFile(cluster.kubeconfigPath, text.replaceAll(DEMO_CONTEXT, context));
      return cluster;
    });
    await Promise.all(started.map((cluster) => cluster.stop()));
  },

  launch: async ({ home }, provide) => {
    const launched: App[] = [];
    await provide(async (options = {}) => {
      const electron = await _electron.launch(await commandFor(home, options));
      const app = new App(electron, await electron.firstWindow());
      launched.push(app);
      // While the main process starts, the inspector can lose an answer to the collector. `poll` would give up at that.
      await base.expect(async () => base.expect(await desktopOf(app).isVisible()).toBe(true)).toPass();
      return app;
    });
    await Promise.all(launched.map((app) => app.electron.close()));
    base.expect(launched.flatMap((app) => app.pageErrors)).toEqual([]);
  },

  cluster: async ({ startCluster }, provide) => provide(await startCluster('staging')),

  app: async ({ cluster, launch }, provide) => {
    const app = await launch({ clusters: [cluster] });
    await app.port('service web port 80').waitFor();
    await provide(app);
  },
});
