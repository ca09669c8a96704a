import { _electron } from '@playwright/test';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { App } from '../../e2e/testing/app';
import { ensureElectron } from '../../scripts/lib/electron.mjs';
import { root } from '../../scripts/lib/paths.mjs';
import type { SuiteContext } from '../suite';

export async function tempFolder({ defer }: SuiteContext): Promise<string> {
  const folder = await mkdtemp(path.join(tmpdir(), 'fairlead-bench-'));
  defer(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Opens the real window with a new profile. */
export async function launch(context: SuiteContext, kubeconfig: string): Promise<App> {
  const home = await tempFolder(context);
  const electron = await _electron.launch({
    executablePath: (await ensureElectron()).executable,
    // Chromium's sandbox refuses root.
    args: [
      root,
      `--user-data-dir=${path.join(home, 'user-data')}`,
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ],
    env: { ...process.env, HOME: home, USERPROFILE: home, KUBECONFIG: kubeconfig },
  });
  context.defer(() => electron.close());
  return new App(electron, await electron.firstWindow());
}
