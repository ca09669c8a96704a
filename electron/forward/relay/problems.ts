// Why a relay does not run, from what the API server, the Job's events and its pod say.
import type { Problem } from '../../../shared/problem';
import { toProblem } from '../../base/failure';
import { redact } from '../../base/redact';
import { oneLine, sentence } from '../../base/text';
import { ApiFailure } from '../../cluster/api-errors';
import type { Models } from '../../cluster/objects/kinds';
import { hasEnded } from '../../cluster/objects/pod-facts';
import { isLimitRangeRefusal } from './resources';

const PULL_FAILURES = /ImagePull|ErrImage|ImageInspect|InvalidImageName|RegistryUnavailable/;

const quoted = (text: string): string => sentence(oneLine(redact(text), 400));

/** Takes the words with which the cluster turned down the Job or its pod. */
export function explainAdmission(text: string, namespace: string): Problem {
  const said = quoted(text.replace(/^(Error creating: )?(\S+ "[^"]*" is forbidden: )?/, ''));
  if (/\b(exceeded|failed) quota\b/.test(text)) {
    const next = "Free some of it, lower the relay's requests and limits, or ask the cluster's admin to raise it.";
    return {
      code: 'relay-quota',
      message: `A quota of namespace ${namespace} has no room for a relay: ${said} ${next}`,
    };
  }
  if (isLimitRangeRefusal(text)) {
    const next = "Change the relay's requests and limits, or those of a sidecar that is injected into it.";
    return {
      code: 'relay-not-admitted',
      message: `A LimitRange of namespace ${namespace} refuses the relay: ${said} ${next}`,
    };
  }
  const next =
    "Change the relay's image, labels, annotations, resources or placement to suit it, or ask the cluster's admin.";
  return { code: 'relay-not-admitted', message: `Admission control refused the relay: ${said} ${next}` };
}

/** For a request about the relay that has failed. */
export function explainRequest(error: unknown, namespace: string): Problem {
  const problem = toProblem(error);
  const text = error instanceof ApiFailure ? error.status?.message : undefined;
  const denied = problem.code === 'forbidden' && (!text || /cannot \w+ resource/.test(text));
  if (denied) return { ...problem, code: 'relay-forbidden', message: `A relay cannot start. ${problem.message}` };
  const refused = [400, 403, 422].includes(problem.httpStatus ?? 0);
  return text && refused ? { ...explainAdmission(text, namespace), httpStatus: problem.httpStatus } : problem;
}

/** OpenShift gives each namespace a range of users, and refuses any other. */
export const wantsAssignedUser = (text: string): boolean => /security context constraint.*runAsUser/s.test(text);

export const noPodMade = (job: string, namespace: string): Problem => ({
  code: 'relay-no-pod',
  message: `The relay's Job has made no pod. A quota, a LimitRange or admission control may be why: see "kubectl -n ${namespace} describe job ${job}".`,
});

/** Why a pod has ended, or one of its containers has failed. */
export function explainExit(pod: Models['pod']): Problem | undefined {
  const { status = {}, spec } = pod;
  const failed = (message: string): Problem => ({ code: 'relay-failed', message });
  if (hasEnded(pod) && status.reason) {
    return failed(`The node turned the relay away: ${quoted(status.message ?? status.reason)} Check that node.`);
  }
  for (const { name, state, lastState } of [
    ...(status.initContainerStatuses ?? []),
    ...(status.containerStatuses ?? []),
  ]) {
    const end = state?.terminated ?? lastState?.terminated;
    if (!end || (name !== 'relay' && end.exitCode === 0)) continue;
    const said = quoted(end.message ?? end.reason ?? 'it gave no reason');
    if (name !== 'relay') {
      return failed(
        `Container ${name}, which was injected into the relay's pod, failed: ${said} Turn its injection off with a label or an annotation.`,
      );
    }
    if (/OOM|memory limit/.test(`${end.reason} ${end.message}`))
      return failed('The relay ran out of memory as it started. Raise its memory limit.');
    const image = spec?.containers.find((each) => each.name === name)?.image;
    return failed(`The relay ended as it started: ${said} Check that ${image} has node 20 or later on its PATH.`);
  }
  return undefined;
}

/** What holds up a pod that the cluster still tries to start. Undefined for one that is only on its way. */
export function explainPod({ status = {} }: Models['pod']): Problem | undefined {
  const states = [...(status.initContainerStatuses ?? []), ...(status.containerStatuses ?? [])].map(
    ({ state }) => state ?? {},
  );
  const stuck = states.find(({ waiting }) => /Err|BackOff|Invalid|Unavailable/.test(waiting?.reason ?? ''))?.waiting;
  if (stuck) {
    const said = quoted(stuck.message ?? stuck.reason ?? '');
    if (!PULL_FAILURES.test(stuck.reason ?? '')) {
      return { code: 'relay-failed', message: `The relay's container cannot start: ${said} Check its image.` };
    }
    const next =
      'Set an image with node 20 or later that the cluster can pull, named with its registry, or a pull secret.';
    return { code: 'relay-image-pull', message: `The node cannot pull the relay's image: ${said} ${next}` };
  }
  const unplaced = status.conditions?.find(({ type, reason }) => type === 'PodScheduled' && reason === 'Unschedulable');
  if (!unplaced) return undefined;
  const next = "Wait for a node, or set the relay's tolerations, node selector and requests.";
  return { code: 'relay-unschedulable', message: `No node takes the relay: ${quoted(unplaced.message ?? '')} ${next}` };
}
