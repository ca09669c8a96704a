import pLimit from 'p-limit';
import type { Problem } from '../../../../shared/problem';
import { unlessAborted } from '../../../base/abort';
import { toProblem } from '../../../base/failure';
import type { Cluster } from '../../../cluster/cluster';
import { Dialer, type DialTarget } from '../../../forward/dial/dialer';
import type { PodAddress } from '../../../forward/transport/link';
import type { Chain } from '../../../pki/verify/verify-chain';
import { presentedBy, suggestsPostgres } from '../../added/served-chain';

export interface Ask {
  port: number;
  portName?: string;
  serverName: string | undefined;
}

export type Answer = { chain: Chain; problem?: undefined } | { chain?: undefined; problem: Problem };

/** Each costs its API server a connection. The limit holds across all checks of this process. */
export const PODS_AT_ONCE = 16;
const PORTS_AT_ONCE = 4;
/** A port that speaks something else may say nothing at all. */
const PATIENCE_MS = 5000;

const inTurn = pLimit(PODS_AT_ONCE);

export const askKey = ({ port, serverName }: Ask): string => `${port} ${serverName ?? ''}`;

async function visit(
  cluster: Cluster,
  pod: PodAddress,
  asks: Ask[],
  signal: AbortSignal,
): Promise<Map<string, Answer>> {
  signal.throwIfAborted();
  const dialer = new Dialer(cluster);
  const ports = asks.map(({ port }) => port);
  const target: DialTarget = { namespace: pod.namespace, target: { kind: 'pod', name: pod.name }, listed: true, ports };
  const onPod = pLimit(PORTS_AT_ONCE);
  async function answer({ port, portName, serverName }: Ask): Promise<Answer> {
    const server = {
      label: `${pod.name}:${port}`,
      open: () => dialer.dial(target, port),
      serverName,
      likelyPostgres: suggestsPostgres(port) || suggestsPostgres(portName),
      patienceMs: PATIENCE_MS,
    };
    try {
      return { chain: await presentedBy(server, signal) };
    } catch (error) {
      return { problem: toProblem(error) };
    }
  }
  try {
    const distinct = new Map(asks.map((ask) => [askKey(ask), ask]));
    const answers = [...distinct].map(async ([key, ask]) => [key, await onPod(() => answer(ask))] as const);
    return new Map(await unlessAborted(Promise.all(answers), signal));
  } finally {
    dialer.close();
  }
}

/** Makes each distinct handshake once, over one session to the pod. The answers are by `askKey`. */
export const askPod = (
  cluster: Cluster,
  pod: PodAddress,
  asks: Ask[],
  signal: AbortSignal,
): Promise<Map<string, Answer>> =>
  unlessAborted(
    inTurn(() => visit(cluster, pod, asks, signal)),
    signal,
  );
