import { expect, test } from 'vitest';
import { explainEnd } from './explain-end';

test.each([
  ['pod-gone', 'failed to find sandbox "4f1c" in store: not found'],
  ['pod-gone', 'network namespace for sandbox "4f1c" is closed'],
  ['pod-gone', 'container not running (4f1c)'],
  ['pod-gone', 'Error response from daemon: No such container: 4f1c'],
  ['pod-gone', 'PodSandbox with ID starting with 4f1c not found: ID does not exist'],
  ['pod-gone', 'sandbox 4f1c is not running'],
  ['refused', 'exit status 1: socat[9] E connect(5, AF=2 127.0.0.1:80, 16): Connection refused'],
  ['reset', 'read tcp4 127.0.0.1:4000->127.0.0.1:80: read: connection reset by peer'],
  ['runtime-error', 'unable to do port forwarding: socat not found'],
])('reads as %s: %s', (code, cause) => {
  const text = `error forwarding port 80 to pod 4f1c, uid : ${cause}`;
  expect(explainEnd({ kind: 'error', text }, 80, 'web-0')?.code).toBe(code);
});
