// What the test cluster cannot be made to say. cluster-tests/real/relay-errors.test.ts has the rest.
import { expect, test } from 'vitest';
import { DEFAULT_RELAY_IMAGE } from '../../../shared/relay';
import { apiFailure } from '../../cluster/api-errors';
import { explainExit, explainPod, explainRequest, wantsAssignedUser } from './problems';
import { explainFarEnd } from './relayed-channel';

function refusal(status: number, message: string, reason?: string) {
  const access = { verb: 'create', resource: 'jobs', namespace: 'shop' };
  return explainRequest(apiFailure(status, JSON.stringify({ kind: 'Status', reason, message }), access, 'dev'), 'shop');
}

test.each([400, 403])("a webhook's refusal with %i is no missing permission", (status) => {
  expect(refusal(status, 'admission webhook "check.example.com" denied the request: no team label')).toMatchObject({
    code: 'relay-not-admitted',
    message: expect.stringContaining('"check.example.com" denied the request: no team label.'),
  });
});

test('a failure of the server is not put down to the relay', () => {
  expect(refusal(500, 'etcdserver: request timed out').code).toBe('http-status');
  expect(refusal(404, 'namespaces "shop" not found', 'NotFound').code).toBe('not-found');
});

test("only OpenShift's refusal of the user has it left out", () => {
  const scc = 'pods "fairlead-relay" is forbidden: unable to validate against any security context constraint:';
  expect(wantsAssignedUser(`${scc} [provider restricted-v2: .containers[0].runAsUser: Invalid value: 65534]`)).toBe(
    true,
  );
  expect(wantsAssignedUser('violates PodSecurity "restricted:latest": runAsUser=0')).toBe(false);
});

test("a pod that the kubelet rejects has the kubelet's reason, and one on its way has none", () => {
  const rejected = { phase: 'Failed', reason: 'OutOfpods', message: "Node didn't have enough resource: pods" };
  expect(explainExit({ status: rejected })?.message).toContain("The node turned the relay away: Node didn't have");
  const container = { name: 'relay', image: '', imageID: '', ready: false, restartCount: 0 };
  const containerStatuses = [{ ...container, state: { waiting: { reason: 'ContainerCreating' } } }];
  expect(explainPod({ status: { phase: 'Pending', containerStatuses } })).toBeUndefined();
});

test("CRI-O's refusal of a short name is a failed pull, and asks for the registry", () => {
  const message = 'short name mode is enforcing, but image name node:22 returns ambiguous list';
  const state = { waiting: { reason: 'ImageInspectError', message } };
  const containerStatuses = [{ name: 'relay', image: '', imageID: '', ready: false, restartCount: 0, state }];
  expect(explainPod({ status: { containerStatuses } })).toEqual({
    code: 'relay-image-pull',
    message: expect.stringContaining('named with its registry'),
  });
  expect(DEFAULT_RELAY_IMAGE).toMatch(/^docker\.io\/library\//);
});

test.each([
  ['relay', 'OOMKilled', 'Raise its memory limit'],
  ['agent', 'Error', 'Container agent, which was injected'],
])('container %s that last ended with %s is not put down to the image', (name, reason, text) => {
  const lastState = { terminated: { exitCode: 137, reason } };
  const containerStatuses = [{ name, image: '', imageID: '', ready: false, restartCount: 1, lastState }];
  expect(explainExit({ status: { phase: 'Running', containerStatuses } })?.message).toContain(text);
});

test.each([
  ['EAI_AGAIN', false, 'dns-failed'],
  ['EPERM', false, 'connection-blocked'],
  ['ETIMEDOUT', false, 'connection-blocked'],
  ['ETIMEDOUT', true, 'host-lost'],
  ['EMFILE', false, 'relay-error'],
])('%s, when connected is %s, is %s', (error, connected, code) => {
  expect(explainFarEnd(error, { protocol: 'tcp', host: 'db', port: 5432 }, connected).code).toBe(code);
});
