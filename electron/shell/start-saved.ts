import type { LaunchMode } from '../../shared/app-state';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { SavedForward } from '../../shared/saved';
import type { SavedForwards } from '../settings/saved-forwards';
import type { DemoHost } from './demo-host';

interface Starters {
  saved: SavedForwards;
  demo: Pick<DemoHost, 'start'>;
}

/** The demo cluster exists only while it runs, so a forward to it starts it first. */
async function startDemoFor({ saved, demo }: Starters, wanted: (forward: SavedForward) => boolean): Promise<void> {
  if (saved.state.forwards.some((each) => wanted(each) && each.spec.context === DEMO_CONTEXT)) await demo.start();
}

export async function startSaved(engines: Starters, id: string): Promise<void> {
  await startDemoFor(engines, (each) => each.id === id);
  engines.saved.start(id);
}

export async function startSavedGroup(engines: Starters, id: string): Promise<void> {
  await startDemoFor(engines, ({ groupId }) => groupId === id);
  engines.saved.startGroup(id);
}

/** Call it once the kubeconfig has loaded. */
export async function startSavedAtLaunch(engines: Starters, launchMode: LaunchMode): Promise<void> {
  if (launchMode === 'demo-only') return;
  await startDemoFor(engines, ({ startAtLaunch }) => startAtLaunch);
  engines.saved.startAtLaunch();
}
