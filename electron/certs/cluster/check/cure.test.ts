import { expect, test } from 'vitest';
import { cureFor } from './cure';

const place = { context: 'prod', namespace: 'shop', workload: 'deployment/web' };
const LINE = 'kubectl rollout restart deployment/web -n shop';

test('the line names the cluster that was checked, as far as kubectl knows it', () => {
  expect(cureFor(place)).toBe(`${LINE} --context prod`);
  expect(cureFor({ ...place, kubeconfig: '/etc/config' })).toBe(`${LINE} --context prod --kubeconfig /etc/config`);
  expect(cureFor({ ...place, context: '(in-cluster)' })).toBe(LINE);
});

test('flags that chose another cluster are repeated, without credentials', () => {
  const overrides = { cluster: 'other', server: 'https://me:hunter2@api.example', token: 'hunter2' };
  const line = cureFor({ ...place, overrides });
  expect(line).toMatch(/ --cluster other --server \S+api\.example/);
  expect(line).not.toContain('hunter2');
});

test("a context's name stays one word", () => {
  expect(cureFor({ ...place, context: 'a; $(b)' })).toBe(`${LINE} --context 'a; $(b)'`);
});

test('a pod that its workload would leave alone is deleted', () => {
  expect(cureFor({ ...place, pod: 'vault-0' })).toBe('kubectl delete pod vault-0 -n shop --context prod');
});

test('a pod that nothing would bring back has no line', () => {
  expect(cureFor({ ...place, workload: undefined })).toBeUndefined();
});
