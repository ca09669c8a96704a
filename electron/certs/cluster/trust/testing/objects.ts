// Objects for the trust tests. A name may begin with a namespace, as in `clients/ca`.
import { base64, loadClusters, startDemo } from '../../../../cluster/testing/fixture';
import { DEMO_CONTEXT } from '../../../../../shared/cluster';
import type { TrustReport } from '../../../../../shared/trust';
import type { KubeObject } from '../../../../demo/objects/models';
import { DAY_MS, pemOf, type Made } from '../../../../pki/testing/chains';
import { secretOf } from '../../inventory/testing/fixture';
import { TrustInventory } from '../trust-inventory';

function metadataOf(path: string) {
  const [name = '', namespace = 'shop'] = path.split('/').toReversed();
  return { namespace, name };
}

export function configMap(path: string, held: Made[] | Record<string, string>) {
  const managedFields = [{ time: new Date(), fieldsV1: { 'f:data': { 'f:ca.crt': {} } } }];
  const data = Array.isArray(held) ? { 'ca.crt': pemOf(...held) } : held;
  return { kind: 'ConfigMap', metadata: { ...metadataOf(path), managedFields }, data };
}

export const secret = (path: string, chain: [Made, ...Made[]], ca: Made[] = [], annotations = {}) =>
  secretOf(path, chain, ca, { ...metadataOf(path), annotations });

/** It has run for `days`. */
export function pod(name: string, mount: { secret?: string; configMap?: string; subPath?: string; days?: number }) {
  const { subPath, days = 0 } = mount;
  const source = mount.secret ? { secret: { secretName: mount.secret } } : { configMap: { name: mount.configMap } };
  const state = { running: { startedAt: new Date(Date.now() - days * DAY_MS) } };
  return {
    kind: 'Pod',
    metadata: metadataOf(name),
    spec: {
      volumes: [{ name: 'files', ...source }],
      containers: [{ name: 'app', volumeMounts: [{ name: 'files', mountPath: '/files', subPath }] }],
    },
    status: { phase: 'Running', containerStatuses: [{ name: 'app', state }] },
  };
}

/** With no service, it calls a URL. */
export function webhook(name: string, service: string | undefined, held: Made[]) {
  const address = service ? { service: { namespace: 'shop', name: service } } : { url: 'https://hook.example' };
  const webhooks = [{ clientConfig: { ...address, caBundle: base64(pemOf(...held)) } }];
  return { kind: 'ValidatingWebhookConfiguration', metadata: { name }, webhooks };
}

/** The first report on a cluster that holds these. */
export async function judged(objects: KubeObject[]): Promise<TrustReport> {
  const demo = await startDemo();
  for (const object of objects) demo.store.put(object);
  const cluster = (await loadClusters([demo.kubeconfigPath])).get(DEMO_CONTEXT);
  return new Promise((resolve, reject) => {
    const trust = new TrustInventory(cluster, null, () => {
      trust.close();
      if (trust.result.report) resolve(trust.result.report);
      else reject(new Error(JSON.stringify(trust.result.status)));
    });
  });
}
