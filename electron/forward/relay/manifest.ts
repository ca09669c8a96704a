import type { V1Job, V1PodTemplateSpec } from '@kubernetes/client-node';
import { DEFAULT_RELAY_IMAGE, type RelayOptions } from '../../../shared/relay';
import type { Json } from '../../cluster/objects/kinds';
// oxlint-disable-next-line import/default -- the linter reads the file as a module, where Vite gives its text
import program from './program.mjs?raw';
import { relayResources, type ResourceBounds } from './resources';
import { RELAY_PORT } from './wire';

/** A pod that never starts cannot exit by itself, so the Job has this deadline until its pod answers. */
export const START_DEADLINE_SECONDS = 120;
/** The program exits after this long without a heartbeat. */
export const IDLE_SECONDS = 90;
/** Long enough to read why a pod failed. */
const TTL_SECONDS = 10;
/** More restarts than fit into the deadline, so that a pod which crashes as it starts stays to show why. */
const START_BACKOFF_LIMIT = 6;
const NOBODY = 65534;

/** How the manifest gives way once a cluster has refused it. */
export interface Concessions {
  /** Leaves out `runAsUser`, for a cluster that assigns it, as OpenShift does. */
  assignedUser?: boolean;
  /** For a user who may not patch the deadline away. */
  noDeadline?: boolean;
  /** What the namespace's LimitRanges have asked for, and in how many refusals. */
  fit?: { bounds: ResourceBounds; refusals: number };
  /** Leaves the resources to a LimitRange's defaults, for a user who may not read why a pod is refused. */
  defaultResources?: boolean;
}

/** What differs from one relay to the next. */
export interface RelayInstance extends Concessions {
  name: string;
  tokenSha256: string;
}

export type RelayManifest = Json<V1Job> & {
  apiVersion: string;
  kind: string;
  metadata: { name: string; namespace: string };
  spec: { template: Json<V1PodTemplateSpec> };
};

const PLACEHOLDER: RelayInstance = { name: 'fairlead-relay-<random>', tokenSha256: '<SHA-256 of a random token>' };

/** The Job that a relay is. With no instance it is the one to show, with placeholders for what is random. */
export function relayManifest(namespace: string, options: RelayOptions, instance = PLACEHOLDER): RelayManifest {
  const identity = {
    'app.kubernetes.io/name': 'fairlead-relay',
    'app.kubernetes.io/managed-by': 'fairlead',
    'app.kubernetes.io/instance': instance.name,
  };
  // The user's labels overrule the rest on the pod, since strict mutual TLS needs a mesh's sidecar, and a NetworkPolicy
  // often admits pods by app.kubernetes.io/name.
  const labels = { 'sidecar.istio.io/inject': 'false', ...identity, ...options.labels };
  const { annotations, requests, limits } = options;
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: {
      name: instance.name,
      namespace,
      labels: { ...labels, ...identity },
      ...(annotations && { annotations }),
    },
    spec: {
      ttlSecondsAfterFinished: TTL_SECONDS,
      ...(instance.noDeadline
        ? { backoffLimit: 0 }
        : { backoffLimit: START_BACKOFF_LIMIT, activeDeadlineSeconds: START_DEADLINE_SECONDS }),
      template: {
        metadata: { labels, annotations: { 'linkerd.io/inject': 'disabled', ...annotations } },
        spec: {
          // With a backoffLimit of 0, one restart fails the Job, which then deletes the pod with any sidecar in it.
          restartPolicy: 'OnFailure',
          automountServiceAccountToken: false,
          enableServiceLinks: false,
          terminationGracePeriodSeconds: 1,
          nodeSelector: { 'kubernetes.io/os': 'linux', ...options.nodeSelector },
          ...(options.tolerations?.length && { tolerations: options.tolerations }),
          ...(options.imagePullSecrets?.length && {
            imagePullSecrets: options.imagePullSecrets.map((name) => ({ name })),
          }),
          // A pod that is never Ready gets nothing from an ordinary Service, and never counts as an app's healthy pod.
          readinessGates: [{ conditionType: 'fairlead-relay-takes-no-traffic' }],
          securityContext: {
            runAsNonRoot: true,
            ...(!instance.assignedUser && { runAsUser: NOBODY, runAsGroup: NOBODY }),
            seccompProfile: { type: 'RuntimeDefault' },
          },
          containers: [
            {
              name: 'relay',
              image: options.image || DEFAULT_RELAY_IMAGE,
              imagePullPolicy: 'IfNotPresent',
              securityContext: {
                allowPrivilegeEscalation: false,
                readOnlyRootFilesystem: true,
                capabilities: { drop: ['ALL'] },
              },
              resources: instance.defaultResources
                ? { requests, limits }
                : relayResources(options, instance.fit?.bounds),
              terminationMessagePolicy: 'FallbackToLogsOnError',
              env: [
                { name: 'RELAY_PORT', value: String(RELAY_PORT) },
                { name: 'RELAY_IDLE_SECONDS', value: String(IDLE_SECONDS) },
                { name: 'RELAY_TOKEN_SHA256', value: instance.tokenSha256 },
              ],
              // The kubelet expands $(NAME) in a command, and reads $$ as $.
              command: ['node', '--input-type=module', '--eval', program.split('$').join('$$')],
            },
          ],
        },
      },
    },
  };
}
