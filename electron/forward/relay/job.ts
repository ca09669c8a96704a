import { createHash, randomBytes } from 'node:crypto';
import type { CoreV1Event } from '@kubernetes/client-node';
import type { RelayOptions } from '../../../shared/relay';
import { Failure } from '../../base/failure';
import { ApiClient, type ObjectRef } from '../../cluster/client';
import type { Cluster } from '../../cluster/cluster';
import type { Json, Models } from '../../cluster/objects/kinds';
import type { Labels } from '../../cluster/objects/selector';
import { relayManifest, type Concessions, type RelayManifest } from './manifest';
import { TOKEN_BYTES } from './wire';

/** A Job that is created behind the back of its deletion would stay, so a Stop gives the request this long to end. */
const CREATE_GRACE_MS = 1500;

const isRefusal = (error: unknown): boolean =>
  error instanceof Failure && [400, 401, 403, 404, 405, 422].includes(error.httpStatus ?? 0);

/** One relay's Job, and the requests about it. The token is in this process alone, and the Job has its hash. */
export class RelayJob {
  readonly name = `fairlead-relay-${randomBytes(4).toString('hex')}`;
  readonly token = randomBytes(TOKEN_BYTES);
  /** Kubernetes gives a Job's pods this label, and lets nobody set it otherwise. */
  readonly podSelector = `job-name=${this.name}`;
  readonly #api: ApiClient;
  readonly #requests = new AbortController();
  readonly #manifest: RelayManifest;
  #mayExist = false;

  constructor(
    readonly cluster: Cluster,
    readonly namespace: string,
    readonly options: RelayOptions,
    readonly concessions: Concessions,
    /** Aborts when the relay is no longer wanted. */
    readonly signal: AbortSignal,
  ) {
    this.#api = new ApiClient(cluster, signal);
    const tokenSha256 = createHash('sha256').update(this.token).digest('hex');
    this.#manifest = relayManifest(namespace, options, { ...concessions, name: this.name, tokenSha256 });
  }

  /** Those of its pod before admission. Kubernetes adds the last four, and only it knows the UID. */
  get podLabels(): Labels {
    return {
      ...this.#manifest.spec.template.metadata?.labels,
      'job-name': this.name,
      'batch.kubernetes.io/job-name': this.name,
      'controller-uid': this.name,
      'batch.kubernetes.io/controller-uid': this.name,
    };
  }

  async create(): Promise<void> {
    const api = new ApiClient(this.cluster, this.#requests.signal);
    let grace: NodeJS.Timeout | undefined;
    const giveUp = (): void => {
      grace = setTimeout(() => this.#requests.abort(), this.#mayExist ? CREATE_GRACE_MS : 0);
    };
    this.signal.addEventListener('abort', giveUp);
    try {
      // Discovery may wait for a sign-in, and the user may change their mind meanwhile.
      await api.resource(this.#manifest);
      this.signal.throwIfAborted();
      this.#mayExist = true;
      await api.create(this.#manifest);
    } catch (error) {
      if (isRefusal(error)) this.#mayExist = false;
      throw error;
    } finally {
      this.signal.removeEventListener('abort', giveUp);
      clearTimeout(grace);
    }
  }

  /** From then on, a container's exit ends the Job in its place. Returns false if the cluster will not have that. */
  async liftDeadline(): Promise<boolean> {
    try {
      await this.#api.patch(this.#ref, 'MergePatch', { spec: { activeDeadlineSeconds: null, backoffLimit: 0 } });
      return true;
    } catch (error) {
      if (error instanceof Failure && [400, 403, 422].includes(error.httpStatus ?? 0)) return false;
      throw error;
    }
  }

  /** The whole pod, of which a watch keeps only a summary. */
  async pod(): Promise<Models['pod'] | undefined> {
    const pods = { apiVersion: 'v1', kind: 'Pod', metadata: { namespace: this.namespace } };
    return (await this.#api.list<Models['pod']>(pods, { labelSelector: this.podSelector }))[0];
  }

  /** Why the Job's controller could not create the pod. Only an event tells, and not everyone may list those. */
  async podRefusal(): Promise<{ message?: string } | 'forbidden'> {
    const events = { apiVersion: 'v1', kind: 'Event', metadata: { namespace: this.namespace } };
    const fieldSelector = `involvedObject.name=${this.name},reason=FailedCreate`;
    try {
      const found = await this.#api.list<Json<CoreV1Event>>(events, { fieldSelector });
      // Each names the pod that it would have been, and the same cause should read the same.
      return { message: found.at(-1)?.message?.replaceAll(new RegExp(`${this.name}-\\w*`, 'g'), 'fairlead-relay') };
    } catch (error) {
      if (isRefusal(error)) return 'forbidden';
      throw error;
    }
  }

  /** Never rejects: a Job that cannot be deleted ends by itself. */
  async delete(signal: AbortSignal): Promise<void> {
    if (!this.#mayExist) return;
    // Without a policy, a Job's pods outlive it.
    await new ApiClient(this.cluster, signal).delete(this.#ref, { propagationPolicy: 'Background' }).catch(() => {});
  }

  get #ref(): ObjectRef {
    return { apiVersion: 'batch/v1', kind: 'Job', metadata: { name: this.name, namespace: this.namespace } };
  }
}
