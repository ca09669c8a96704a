import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DEMO_CONTEXT } from '../../../shared/cluster';
import { tempDir } from '../../cluster/testing/fixture';
import { Proxies } from '../../forward/proxy/proxies';
import { setUp } from '../../forward/testing/fixture';
import { SavedForwards } from '../../saved/saved-forwards';
import { SettingsStore } from '../../settings/settings-store';
import { launchModeOf } from '../launch/launch';
import { startSavedAtLaunch } from './start-saved';

async function begin() {
  const { forwards, clusters } = await setUp();
  const settings = new SettingsStore(path.join(await tempDir(), 'settings.json'));
  await settings.load();
  const saved = new SavedForwards(settings, forwards, new Proxies(clusters));
  onTestFinished(async () => {
    saved.close();
    await settings.flush();
  });
  for (const context of ['test', DEMO_CONTEXT, 'not-at-launch']) {
    const target = { kind: 'service', name: 'web' } as const;
    const spec = { context, namespace: 'default', target, ports: [{ remote: 80, local: 0 }], addresses: ['127.0.0.1'] };
    saved.save({ name: context, spec, startAtLaunch: context !== 'not-at-launch' });
  }
  const demo = { start: vi.fn<() => Promise<boolean>>().mockResolvedValue(true) };
  return { saved, demo, started: () => forwards.states().map(({ spec }) => spec.context) };
}

test.each([
  [[], ['test', DEMO_CONTEXT]],
  [['--demo'], ['test', DEMO_CONTEXT]],
  [['--demo-only'], []],
  [['--demo', '--demo-only'], []],
])('a launch with %j starts %j', async (argv, contexts) => {
  const { saved, demo, started } = await begin();
  await startSavedAtLaunch({ saved, demo }, launchModeOf(argv));
  expect(started()).toEqual(contexts);
  expect(demo.start).toHaveBeenCalledTimes(contexts.length > 0 ? 1 : 0);
});

test('a quit during the launch starts nothing', async () => {
  const { saved, demo, started } = await begin();
  const launching = startSavedAtLaunch({ saved, demo }, 'normal');
  saved.close();
  await launching;
  expect(started()).toEqual([]);
});
