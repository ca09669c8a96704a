import { DEMO_CONTEXT } from '../../../shared/cluster';
import type { RotationStep } from '../../../shared/trust';
import type { HandlersOf } from './dispatch';
import { openDemo, type Engines } from '../engines/engines';
import { startOnce } from './forward';

async function serveCertificate({ demo, forwards, added }: Engines): Promise<void> {
  const { pair, certificateId } = await demo.running();
  const web = { context: DEMO_CONTEXT, namespace: 'default', target: { kind: 'service', name: 'web' } } as const;
  startOnce(forwards, { ...web, ports: [{ remote: 80, local: 'auto' }], addresses: ['localhost'], tls: pair.files });
  added.setEndpoint(certificateId, { kind: 'forward', ...web, remote: 80 });
}

async function takeRotationStep({ demo, secrets }: Engines, step: RotationStep): Promise<void> {
  const { cluster } = await demo.running();
  // Without it, no check could tell what the demo's Ingresses serve.
  secrets.setController({
    context: DEMO_CONTEXT,
    ingressClass: 'demo',
    namespace: 'ingress',
    service: 'ingress-controller',
  });
  await cluster.takeRotationStep(step);
}

export function demoHandlers(engines: Engines): HandlersOf<'demo'> {
  return {
    'demo.example': ({ name }) => engines.examples.url(name),
    'demo.open': () => openDemo(engines),
    'demo.restartPod': async ({ namespace, name }) => {
      await (await engines.demo.running()).cluster.restartPod(namespace, name);
    },
    'demo.serveCertificate': () => serveCertificate(engines),
    'demo.rotateCertificate': async ({ key }) => (await engines.demo.running()).pair.rotate(key),
    'demo.renewSecret': async () => (await engines.demo.running()).cluster.renewSecret(),
    'demo.takeRotationStep': ({ step }) => takeRotationStep(engines, step),
  };
}
