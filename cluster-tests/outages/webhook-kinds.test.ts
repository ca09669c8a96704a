// An APIService with nothing behind it breaks discovery for every client, so this runs alone.
import { X509Certificate } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { openInventory } from '../../electron/certs/cluster/inventory/testing/fixture';
import { authoritiesOf } from '../../electron/certs/cluster/inventory/webhook-uses';
import { base64, loadClusters } from '../../electron/cluster/testing/fixture';
import { createAuthority } from '../../electron/demo/network/pki';
import { service } from '../testing/manifests';
import { openRealCluster } from '../testing/real-cluster';
import { tlsSecret } from '../testing/tls-pods';

test('finds all four kinds of webhook, with their caBundle', async () => {
  const real = await openRealCluster();
  const authority = await createAuthority('Webhook CA');
  const { namespace } = real;
  const group = `${namespace}.example.com`;
  const clientConfig = { service: { namespace, name: 'hook', port: 8443 }, caBundle: base64(authority.cert) };
  // With no rules, it is never called.
  const admission = (kind: string) => ({
    apiVersion: 'admissionregistration.k8s.io/v1',
    kind,
    metadata: { name: group },
    webhooks: ['a', 'b'].map((each) => ({
      name: `${each}.${group}`,
      clientConfig,
      sideEffects: 'None',
      admissionReviewVersions: ['v1'],
    })),
  });
  const owners = [
    `validatingwebhookconfiguration/${group}`,
    `mutatingwebhookconfiguration/${group}`,
    `apiservice/v1.api.${group}`,
    `crd/things.${group}`,
  ];
  onTestFinished(async () => {
    await real.kubectl('delete', '--ignore-not-found', ...owners);
    await real.stop();
  });
  const clusters = await loadClusters([real.kubeconfig]);
  const { row, expectRow } = await openInventory(clusters.get(clusters.state.currentContext ?? ''), {
    namespace,
  });
  await real.apply(
    tlsSecret('hook-tls', await authority.issue({ commonName: 'hook', sans: [`hook.${namespace}.svc`] })),
    service('hook', { selector: { app: 'hook' }, ports: [{ name: 'https', port: 8443, targetPort: 8443 }] }),
    admission('ValidatingWebhookConfiguration'),
    admission('MutatingWebhookConfiguration'),
    {
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: `things.${group}` },
      spec: {
        group,
        scope: 'Cluster',
        names: { kind: 'Thing', plural: 'things' },
        versions: [{ name: 'v1', served: true, storage: true, schema: { openAPIV3Schema: { type: 'object' } } }],
        conversion: { strategy: 'Webhook', webhook: { clientConfig, conversionReviewVersions: ['v1'] } },
      },
    },
    {
      apiVersion: 'apiregistration.k8s.io/v1',
      kind: 'APIService',
      metadata: { name: `v1.api.${group}` },
      spec: { ...clientConfig, group: `api.${group}`, version: 'v1', groupPriorityMinimum: 1, versionPriority: 1 },
    },
  );
  await expectRow('hook-tls').toHaveProperty('uses.length', 4);
  const hooks = row('hook-tls')?.uses.filter((use) => use.kind === 'webhook') ?? [];
  expect(hooks.map(({ ownerKind }) => ownerKind).toSorted()).toEqual([
    'APIService',
    'CustomResourceDefinition',
    'MutatingWebhookConfiguration',
    'ValidatingWebhookConfiguration',
  ]);
  for (const use of hooks) {
    expect(use.service).toEqual({ name: 'hook', port: 8443 });
    expect(authoritiesOf(use).map(({ fingerprint256 }) => fingerprint256)).toEqual([
      new X509Certificate(authority.cert).fingerprint256,
    ]);
  }
});
