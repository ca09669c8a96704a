import type { Problem } from '../../../shared/problem';
import type { Cluster } from '../../cluster/cluster';
import type { View } from '../../cluster/watch/view';
import { openView } from '../../cluster/watch/watch-store';
import type { Timing } from '../session/timing';
import { podsIn } from '../target/resolution';
import type { PodRef } from './route';
import type { Stream } from './stream';

interface InUse {
  pod: PodRef;
  streams: Set<Stream>;
  delay?: NodeJS.Timeout;
  view?: View;
}

const podDeleted = ({ name }: PodRef): Problem => ({
  code: 'pod-deleted',
  message: `${name} ended while a connection to it was open. Connect again.`,
});

/**
 * Ends the streams of a pod that is gone, which the runtime would leave hanging for minutes. A pod that drops out of a
 * selector may only have lost a label, so each that still has streams is followed by its name.
 */
export class Departures {
  /** By uid. */
  readonly #inUse = new Map<string, InUse>();
  #current: (string | undefined)[] = [];

  constructor(
    private readonly cluster: Cluster,
    private readonly timing: Timing,
  ) {}

  add(stream: Stream, pod: PodRef): void {
    const inUse = this.#inUse.get(pod.uid) ?? { pod, streams: new Set() };
    this.#inUse.set(pod.uid, inUse);
    inUse.streams.add(stream);
    this.#review(inUse);
  }

  delete(stream: Stream, { uid }: PodRef): void {
    const inUse = this.#inUse.get(uid);
    if (!inUse?.streams.delete(stream) || inUse.streams.size > 0) return;
    this.#stopFollowing(inUse);
    this.#inUse.delete(uid);
  }

  /** The uids of the pods that new connections go to, which the tracker follows already. */
  setCurrent(uids: (string | undefined)[]): void {
    this.#current = uids;
    for (const inUse of this.#inUse.values()) this.#review(inUse);
  }

  #review(inUse: InUse): void {
    if (this.#current.includes(inUse.pod.uid)) return this.#stopFollowing(inUse);
    // Most connections end sooner by themselves, and then cost no request.
    inUse.delay ??= setTimeout(() => this.#follow(inUse), this.timing.lastBytesMs);
  }

  #follow(inUse: InUse): void {
    const { pod, streams } = inUse;
    const onChange = (): void => {
      if (!view.synced || podsIn(view).some(({ uid, ended }) => uid === pod.uid && !ended)) return;
      for (const stream of streams) stream.failWhenQuiet(podDeleted(pod), this.timing.lastBytesMs);
    };
    const query = { kind: 'pod', namespace: pod.namespace, name: pod.name } as const;
    const view: View = (inUse.view = openView(this.cluster, { query, pollMs: this.timing.pollMs, onChange }));
  }

  #stopFollowing(inUse: InUse): void {
    clearTimeout(inUse.delay);
    inUse.view?.close();
    inUse.delay = inUse.view = undefined;
  }
}
