import { createAuthority } from '../../demo/network/pki';
import { base64, loadClusters, tempDir, write } from './fixture';
import { API_VERSION } from './plugin';

/** One context. `ca` names certificates of `CAS`, and the other fields go into its cluster entry. */
export interface ContextSetup {
  server: string;
  ca?: string;
  /** The name of its cluster entry, which is by default the context's. */
  entry?: string;
  user?: object;
  extensions?: object[];
  [field: string]: unknown;
}

/** All have one subject, as kubeadm's do. */
export const CAS: Record<string, string> = {
  a: (await createAuthority('kubernetes')).cert,
  b: (await createAuthority('kubernetes')).cert,
  c: (await createAuthority('kubernetes')).cert,
};

/** As `tsh kube login` writes it. */
export const teleport = (kubeCluster: string, teleportCluster = 'root'): ContextSetup => ({
  server: 'https://teleport.test',
  ca: 'a',
  entry: 'root',
  'tls-server-name': 'kube-teleport-proxy-alpn.teleport.test',
  extensions: [{ name: 'teleport.kube.name', extension: kubeCluster }],
  user: {
    exec: {
      apiVersion: API_VERSION,
      command: 'tsh',
      args: ['kube', 'credentials', `--kube-cluster=${kubeCluster}`, `--teleport-cluster=${teleportCluster}`],
    },
  },
});

function kubeconfigWith(setups: Record<string, ContextSetup>) {
  const entries = Object.entries(setups).map(([name, { ca, entry = name, user = {}, extensions, ...fields }]) => {
    const data = ca && base64(ca.replace(/./g, (letter) => CAS[letter] ?? ''));
    return {
      cluster: { name: entry, cluster: { 'certificate-authority-data': data, ...fields } },
      user: { name, user },
      context: { name, context: { cluster: entry, user: name, extensions } },
    };
  });
  return JSON.stringify({
    clusters: entries.map(({ cluster }) => cluster),
    users: entries.map(({ user }) => user),
    contexts: entries.map(({ context }) => context),
  });
}

/** Loads a kubeconfig of these contexts. Nothing connects to them. */
export async function openContexts(setups: Record<string, ContextSetup>) {
  const dir = await tempDir();
  const clusters = await loadClusters([await write(dir, 'config', kubeconfigWith(setups))]);
  async function rewrite(next: Record<string, ContextSetup>) {
    await write(dir, 'config', kubeconfigWith(next));
    await clusters.reload();
  }
  return { dir, clusters, rewrite };
}
