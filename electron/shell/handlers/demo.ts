import { DEMO_CONTEXT } from '../../../shared/cluster';
import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';

export async function openDemo({ demo, catalog }: Engines): Promise<void> {
  if (await demo.start()) catalog.setScope({ context: DEMO_CONTEXT, namespace: 'default' });
}

export function demoHandlers(engines: Engines): HandlersOf<'demo'> {
  return {
    'demo.open': () => openDemo(engines),
    'demo.restartPod': ({ namespace, name }) => engines.demo.restartPod(namespace, name),
  };
}
