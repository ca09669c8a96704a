import { expect } from '@playwright/test';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { Input } from '../../shared/ipc';
import { launch } from '../lib/launch';
import { timeKeystroke, timeScrolling } from '../lib/page-timing';
import { startCrowdedCluster } from '../lib/processes';
import { median, percentile, repeat } from '../lib/statistics';
import type { Figure, Suite, SuiteContext } from '../suite';

const PODS = 5000;
const FORWARDS = 100;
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
  run: async (context) => crowdedWindow(context, await startCrowdedCluster(context, PODS, FORWARDS)),
};
