import { expect } from '@playwright/test';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import path from 'node:path';
import { z } from 'zod';
import { listenOnLoopback } from '../../electron/demo/listener';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { Input } from '../../shared/ipc';
import { launch, tempFolder } from '../lib/launch';
import { timeKeystroke, timeOfPaint, timeScrolling } from '../lib/page-timing';
import { startProcess } from '../lib/processes';
import { median, percentile, repeat } from '../lib/statistics';
import type { Figure, Suite, SuiteContext } from '../suite';

const PODS = 5000;
const FORWARDS = 100;
const SEARCH_BOX = 'input[type="search"]';
const PORT_BUTTON = '.catalog button';
/** Typed after "worker-", with the number of pods that then match. */
const KEYS: [key: string, pods: number][] = [
  ['1', 1111],
  ['2', 111],
  ['3', 11],
  ['4', 1],
  ['Backspace', 11],
  ['Backspace', 111],
  ['Backspace', 1111],
  ['Backspace', PODS],
];

async function startCluster(context: SuiteContext, pods: number, serving: number): Promise<string> {
  return z.string().parse(await startProcess(context, 'crowded-cluster', [String(pods), String(serving)]).next());
}

/** A kubeconfig for a server that accepts connections and never answers. */
async function startSilentCluster(context: SuiteContext): Promise<string> {
  const listener = await listenOnLoopback(createServer());
  context.defer(() => listener.close());
  const name = 'silent';
  const file = path.join(await tempFolder(context), 'kubeconfig');
  const kubeconfig = {
    'current-context': name,
    clusters: [{ name, cluster: { server: `https://127.0.0.1:${listener.port}` } }],
    users: [{ name, user: {} }],
    contexts: [{ name, context: { cluster: name, user: name } }],
  };
  await writeFile(file, JSON.stringify(kubeconfig));
  return file;
}

/** The time includes attaching the driver, which holds the app back until it is done. */
async function launches(context: SuiteContext, name: string, kubeconfig: string, usable: string): Promise<Figure[]> {
  const rounds = await repeat(context.rounds, async () => {
    const started = Date.now();
    const app = await launch(context, kubeconfig);
    const { loading, painted } = await timeOfPaint(app.page, usable);
    await app.picker('Context').click();
    await app.page.getByRole('option').first().waitFor();
    await app.electron.close();
    return { loading: loading - started, painted: painted - started };
  });
  return [
    { name: `Launch, ${name}, ms`, value: median(rounds.map(({ painted }) => painted)), target: { atMost: 1500 } },
    { name: 'Of that, before the page loads, ms', value: median(rounds.map(({ loading }) => loading)) },
  ];
}

async function crowdedWindow(context: SuiteContext, kubeconfig: string): Promise<Figure[]> {
  const { page, search } = await launch(context, kubeconfig);
  await expect(page.getByRole('heading', { name: /^Pods 5\D?000$/ })).toBeVisible({ timeout: 60_000 });
  await repeat(FORWARDS, (index) => {
    const spec: Input<'forward.start'> = {
      context: DEMO_CONTEXT,
      namespace: 'default',
      target: { kind: 'pod', name: `worker-${index + 1}` },
      ports: [{ remote: 8080, local: 0 }],
      addresses: ['localhost'],
    };
    return page.evaluate(`window.fairlead.invoke('forward.start', ${JSON.stringify(spec)})`);
  });
  const active = page.getByRole('article').getByRole('status').filter({ hasText: 'Active' });
  await expect(active).toHaveCount(FORWARDS, { timeout: 60_000 });

  await search.fill('worker-');
  const keystrokes: number[] = [];
  await repeat(context.rounds, async () => {
    for (const [key, pods] of KEYS) keystrokes.push(await timeKeystroke(page, key, pods));
  });
  const frames = (await repeat(context.rounds, () => timeScrolling(page, 120, 100))).flat();
  return [
    { name: 'Keystroke to painted result, median, ms', value: median(keystrokes), target: { atMost: 50 } },
    { name: 'Keystroke to painted result, p95, ms', value: percentile(keystrokes, 95), target: { atMost: 50 } },
    { name: 'Frame while scrolling, median, ms', value: median(frames) },
    { name: 'Frame while scrolling, p95, ms', value: percentile(frames, 95) },
    { name: 'Longest frame, ms', value: Math.max(...frames) },
  ];
}

/** The real window. The demo cluster runs in another process. */
export const suite: Suite = {
  async run(context) {
    const crowded = await startCluster(context, PODS, FORWARDS);
    return [
      ...(await launches(context, 'cluster silent', await startSilentCluster(context), SEARCH_BOX)),
      ...(await launches(context, '50 pods', await startCluster(context, 50, 0), PORT_BUTTON)),
      ...(await launches(context, '5,000 pods', crowded, PORT_BUTTON)),
      ...(await crowdedWindow(context, crowded)),
    ];
  },
};
