import { expect, onTestFinished } from 'vitest';
import type { TlsSecret } from '../../../../../shared/tls-secrets';
import type { Cluster } from '../../../../cluster/cluster';
import { base64 } from '../../../../cluster/testing/fixture';
import { pemOf, type Made } from '../../../../pki/testing/chains';
import { SecretInventory, type InventoryOptions } from '../inventory';

/** With the leaf's key, and `ca` as its `ca.crt`. */
export const secretOf = (name: string, chain: [Made, ...Made[]], ca: Made[] = [], metadata = {}) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  type: 'kubernetes.io/tls',
  metadata: { name, ...metadata },
  data: {
    'tls.crt': base64(pemOf(...chain)),
    'tls.key': base64(chain[0].key),
    ...(ca.length > 0 && { 'ca.crt': base64(pemOf(...ca)) }),
  },
});

/** Resolves once it has settled, and lasts until the end of the calling test. */
export async function openInventory(cluster: Cluster, options: Omit<InventoryOptions, 'onChange'>) {
  const inventory = new SecretInventory(cluster, { ...options, onChange: () => {} });
  onTestFinished(() => inventory.close());
  await inventory.settled(new AbortController().signal);
  const rows = () => [...inventory.secrets.values()];
  const row = (name: string): TlsSecret | undefined => rows().find((each) => each.name === name);
  return {
    inventory,
    row,
    names: () =>
      rows()
        .map(({ name }) => name)
        .toSorted(),
    /** As `pod/web`. */
    usesOf: (name: string) => row(name)?.uses.map((use) => `${use.kind}/${use.name}`),
    expectRow: (name: string) => expect.poll(() => row(name), { timeout: 30_000 }),
  };
}
