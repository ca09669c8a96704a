import { DEMO_SECRET } from '../../../shared/tls-secrets';
import type { RotationStep } from '../../../shared/trust';
import { Failure } from '../../base/failure';
import type { Authority } from '../network/pki';
import type { Pods } from '../objects/pods';
import { timestamp } from '../objects/resources';
import type { Store } from '../objects/store';
import { certificateManifest, ingressManifest, secretManifest, type Issued } from '../objects/tls-manifests';
import type { App } from '../runtime/pod-runtime';
import { overTls, website } from './apps';
import type { CaRotation } from './ca-rotation';
import { addWorkload, type Workload } from './workloads';

const DAY_MS = 24 * 60 * 60 * 1000;
const LIFETIME_MS = 90 * DAY_MS;
/** A real kubelet takes about a minute. */
const SYNC_MS = 5000;
const PORTAL_HOSTS = ['portal.demo.example', 'portal.default.svc'];
const PORTAL_MOUNTS = [
  ['portal', 'volume'],
  ['portal-admin', 'subPath'],
] as const;
const ISSUING_FAILURE = 'The certificate request has failed to complete and will be retried: the order is "invalid"';

async function issue(
  ca: Authority,
  namespace: string,
  secret: string,
  hosts: string[],
  notBefore: Date,
): Promise<Issued> {
  const validity = { notBefore, notAfter: new Date(notBefore.getTime() + LIFETIME_MS) };
  const credential = await ca.issue({ commonName: hosts[0] ?? secret, sans: hosts, ...validity });
  return { namespace, secret, hosts, ca: ca.cert, ...validity, ...credential };
}

const isPortal = (pod: string): boolean => pod.startsWith('portal-');

/** TLS Secrets, with pods and an ingress controller that really serve them. */
export class TlsSamples {
  /** What the portal's Secret holds, and what the kubelet has put in its volume. */
  #portal: { stored: Issued; synced: Issued } | undefined;
  /** What each pod's `subPath` mount was bound to when it started. */
  readonly #bound = new Map<string, Issued>();
  #renewing = Promise.resolve();
  #sync: NodeJS.Timeout | undefined;
  #closed = false;
  #reissued = false;

  constructor(
    private readonly store: Store,
    private readonly pods: Pods,
    private readonly rotation: CaRotation,
  ) {}

  async add(): Promise<void> {
    await Promise.all([this.#addPortal(), this.#addIngresses()]);
    this.rotation.addBundles();
  }

  /** In turn, so that a double click cannot store the older one last. */
  renew(syncMs = SYNC_MS): Promise<void> {
    const next = (): Promise<void> => this.#renew(syncMs);
    return (this.#renewing = this.#renewing.then(next, next));
  }

  async takeRotationStep(step: RotationStep): Promise<void> {
    if (step === 'trust-both') this.rotation.trustBoth();
    else if (step === 'drop-old') this.rotation.dropOld();
    else if (step === 'restart') {
      await Promise.all(
        [...this.#bound.keys()].filter(isPortal).map((pod) => this.pods.restart(DEMO_SECRET.namespace, pod)),
      );
    } else {
      this.#reissued = true;
      await this.renew(0);
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#sync);
  }

  async #renew(syncMs: number): Promise<void> {
    const portal = this.#portal;
    if (!portal) throw new Failure('secret-not-found', 'This demo cluster has no samples, so no Secret to renew.');
    // Two renewals within a second must still be in order.
    const start = Math.max(timestamp(-60_000).getTime(), portal.stored.notBefore.getTime() + 1000);
    const ca = this.#reissued ? this.rotation.next : this.rotation.old;
    const issued = await issue(ca, DEMO_SECRET.namespace, DEMO_SECRET.name, PORTAL_HOSTS, new Date(start));
    if (this.#closed) return;
    portal.stored = issued;
    this.store.put(secretManifest(issued, timestamp()));
    this.store.put(certificateManifest(issued));
    clearTimeout(this.#sync);
    this.#sync = setTimeout(() => (portal.synced = issued), syncMs);
  }

  async #addPortal(): Promise<void> {
    const { namespace, name: secret } = DEMO_SECRET;
    const issued = await this.#addSecret(this.rotation.old, namespace, secret, PORTAL_HOSTS, 59);
    const portal = (this.#portal = { stored: issued, synced: issued });
    this.store.put(certificateManifest(issued));
    this.store.changed.on(({ type, before, after }) => {
      const { name = '', namespace: podNamespace } = (after ?? before)?.metadata ?? {};
      if (type.kind !== 'Pod' || podNamespace !== namespace) return;
      if (!after) this.#bound.delete(name);
      else if (!before) this.#bound.set(name, portal.stored);
    });
    for (const [name, by] of PORTAL_MOUNTS) {
      const serve = overTls(website, (pod) => {
        const atStart = this.#bound.get(pod);
        return by === 'subPath' || atStart === portal.stored ? atStart : portal.synced;
      });
      await this.#addDeployment(namespace, name, serve, { secret, by });
    }
  }

  async #addIngresses(): Promise<void> {
    const { old, next } = this.rotation;
    const [web, storefront, dashboard] = await Promise.all([
      this.#addSecret(next, 'default', 'www-tls', ['www.demo.example', 'demo.example'], 85),
      this.#addSecret(next, 'shop', 'storefront-tls', ['shop.demo.example'], 12),
      this.#addSecret(old, 'monitoring', 'dashboard-tls', ['dashboard.demo.example'], 93),
    ]);
    this.store.put(certificateManifest(web, ISSUING_FAILURE));
    this.store.put(certificateManifest(storefront));
    this.store.put(ingressManifest(web, 'web'));
    this.store.put(ingressManifest(storefront, 'storefront'));
    this.store.put(ingressManifest(dashboard, 'dashboard'));
    const serve = overTls(website, (_pod, serverName = '') =>
      [web, storefront, dashboard].find(({ hosts }) => hosts.includes(serverName)),
    );
    const [namespace, name] = ['ingress', 'ingress-controller'];
    await this.#addDeployment(namespace, name, serve);
    const ports = [{ name: 'https', port: 443, targetPort: 'https', protocol: 'TCP' }];
    const spec = { type: 'ClusterIP', clusterIP: '10.96.0.10', selector: { app: name }, ports };
    this.store.put({ kind: 'Service', metadata: { namespace, name }, spec });
  }

  #addDeployment(namespace: string, name: string, serve: App, mount?: Workload['mount']): Promise<void> {
    const template = { image: `demo/${name}:1.0`, ports: [{ name: 'https', port: 8443, serve }], mount };
    return addWorkload(this.store, this.pods, { kind: 'Deployment', namespace, name, replicas: 1, ...template });
  }

  async #addSecret(
    ca: Authority,
    namespace: string,
    secret: string,
    hosts: string[],
    ageInDays: number,
  ): Promise<Issued> {
    const issued = await issue(ca, namespace, secret, hosts, timestamp(-ageInDays * DAY_MS));
    const manifest = secretManifest(issued, issued.notBefore);
    this.store.put({ ...manifest, metadata: { ...manifest.metadata, creationTimestamp: issued.notBefore } });
    return issued;
  }
}
