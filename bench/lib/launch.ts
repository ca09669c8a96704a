import { _electron } from '@playwright/test';
import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { z } from 'zod';
import { App } from '../../e2e/testing/app';
import { ensureElectron } from '../../scripts/lib/electron.mjs';
import { root } from '../../scripts/lib/paths.mjs';
import type { SuiteContext } from '../suite';
import { timeOfPaint } from './page-timing';

const PROBE = path.join(root, 'bench', 'launch', 'probe.cjs');
export const EMPTY_APP = path.join(root, 'bench', 'launch', 'empty-app.cjs');

interface Command {
  executablePath: string;
  args: string[];
  env: Record<string, string>;
}

export async function tempFolder({ defer }: SuiteContext): Promise<string> {
  const folder = await mkdtemp(path.join(tmpdir(), 'fairlead-bench-'));
  defer(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Runs `app` with a new profile. */
async function commandFor(context: SuiteContext, app: string, kubeconfig: string): Promise<Command> {
  const home = await tempFolder(context);
  return {
    executablePath: (await ensureElectron()).executable,
    // Chromium's sandbox refuses root.
    args: [
      app,
      `--user-data-dir=${path.join(home, 'user-data')}`,
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ],
    env: { ...process.env, HOME: home, USERPROFILE: home, KUBECONFIG: kubeconfig },
  };
}

/** Opens the real window under the test driver. */
export async function launch(context: SuiteContext, kubeconfig: string): Promise<App> {
  const electron = await _electron.launch(await commandFor(context, root, kubeconfig));
  context.defer(() => electron.close());
  return new App(electron, await electron.firstWindow());
}

/** Milliseconds from spawning the app, with no driver, until its page has painted `selector`. */
export async function timeLaunch(
  context: SuiteContext,
  kubeconfig: string,
  selector: string,
  app = root,
): Promise<number> {
  const { executablePath, args, env } = await commandFor(context, app, kubeconfig);
  const options = { env: { ...env, PROBE_SCRIPT: timeOfPaint(selector) }, timeout: 90_000 };
  const started = Date.now();
  const { stdout, stderr } = await promisify(execFile)(executablePath, ['-r', PROBE, ...args], options);
  const [, answer] = /^PROBE (.+)$/m.exec(stdout) ?? [];
  if (!answer) throw new Error(`The window never showed ${selector}.\n${stderr}`);
  return z.number().parse(JSON.parse(answer)) - started;
}
