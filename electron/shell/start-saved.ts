import type { LaunchMode } from '../../shared/app-state';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { SavedForward } from '../../shared/saved';
import type { Engines } from './engines';

/** The demo cluster exists only while it runs, so a forward to it starts it first. */
async function startDemoFor({ saved, demo }: Engines, wanted: (forward: SavedForward) => boolean): Promise<void> {
  if (saved.state.forwards.some((each) => wanted(each) && each.spec.context === DEMO_CONTEXT)) await demo.start();
}

export async function startSaved(engines: Engines, id: string): Promise<void> {
  await startDemoFor(engines, (each) => each.id === id);
  engines.saved.start(id);
}

export async function startSavedGroup(engines: Engines, id: string): Promise<void> {
  await startDemoFor(engines, ({ groupId }) => groupId === id);
  engines.saved.startGroup(id);
}

/** Call it once the kubeconfig has loaded. */
export async function startSavedAtLaunch(engines: Engines, launchMode: LaunchMode): Promise<void> {
  if (launchMode === 'demo-only') return;
  await startDemoFor(engines, ({ startAtLaunch }) => startAtLaunch);
  engines.saved.startAtLaunch();
}
