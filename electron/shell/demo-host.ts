import type { DemoStatus } from '../../shared/app-state';
import { Emitter } from '../base/emitter';
import { Failure, messageOf } from '../base/failure';
import type { Clusters } from '../cluster/clusters';
import type { DemoCluster } from '../demo/demo-cluster';

/** Runs the demo cluster once it is asked for, and adds its kubeconfig to the others. */
export class DemoHost {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #clusters: Clusters;
  #status: DemoStatus = { phase: 'off' };
  #cluster: Promise<DemoCluster | undefined> | undefined;

  constructor(clusters: Clusters) {
    this.#clusters = clusters;
  }

  get status(): DemoStatus {
    return this.#status;
  }

  /** Says whether the demo runs. If not, `status` says why. */
  async start(): Promise<boolean> {
    if (this.#status.phase === 'off' || this.#status.phase === 'failed') this.#cluster = this.#launch();
    return (await this.#cluster) !== undefined;
  }

  async restartPod(namespace: string, name: string): Promise<void> {
    const cluster = await this.#cluster;
    if (!cluster) throw new Failure('demo-not-running', 'The demo cluster is not running. Open it first.');
    await cluster.restartPod(namespace, name);
  }

  async close(): Promise<void> {
    await (await this.#cluster)?.stop();
  }

  async #launch(): Promise<DemoCluster | undefined> {
    this.#setStatus({ phase: 'starting' });
    let cluster: DemoCluster | undefined;
    try {
      const { startDemoCluster } = await import('../demo/demo-cluster');
      cluster = await startDemoCluster({});
      await this.#clusters.addPath(cluster.kubeconfigPath);
      this.#setStatus({ phase: 'running' });
      return cluster;
    } catch (error) {
      this.#setStatus({ phase: 'failed', problem: { code: 'demo-failed', message: messageOf(error) } });
      await cluster?.stop();
      return undefined;
    }
  }

  #setStatus(status: DemoStatus): void {
    this.#status = status;
    this.#changed.emit();
  }
}
