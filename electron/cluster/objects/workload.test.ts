import { expect, test } from 'vitest';
import { workloadOf } from './workload';

test.each([
  ['apps/v1', 'ReplicaSet', 'my-web-7d9', 'deployment/my-web'],
  ['apps/v1', 'ReplicaSet', 'bare', undefined],
  ['apps/v1', 'StatefulSet', 'db', 'statefulset/db'],
  ['apps/v1', 'DaemonSet', 'agent', 'daemonset/agent'],
  ['apps.kruise.io/v1beta1', 'StatefulSet', 'db', undefined],
  ['batch/v1', 'Job', 'once', undefined],
])('the workload to restart for %s %s %s is %s', (apiVersion, kind, name, expected) => {
  const ownerReferences = [{ apiVersion, kind, name, uid: '1', controller: true }];
  expect(workloadOf({ metadata: { labels: { 'pod-template-hash': '7d9' }, ownerReferences } })).toBe(expected);
});
