import { expect, test } from 'vitest';
import { relayOptionsOf } from './relay-flags';

test('reads every option', () => {
  const values = {
    'relay-image': `mirror.example:5000/node:22@sha256:${'a'.repeat(64)}`,
    'relay-label': ['team=shop, example.com/empty=', 'tier=tools'],
    'relay-annotation': ['example.com/ports=80, 443', 'linkerd.io/inject=enabled'],
    'relay-request': ['cpu=50m,memory=64Mi'],
    'relay-limit': ['cpu=1', 'memory=1Gi'],
    'relay-node-selector': ['kubernetes.io/arch=arm64'],
    'relay-toleration': ['dedicated=tools:NoSchedule', 'spot', '*:NoExecute'],
    'relay-pull-secret': ['mirror'],
  };
  expect(relayOptionsOf(values)).toEqual({
    image: values['relay-image'],
    labels: { team: 'shop', 'example.com/empty': '', tier: 'tools' },
    annotations: { 'example.com/ports': '80, 443', 'linkerd.io/inject': 'enabled' },
    requests: { cpu: '50m', memory: '64Mi' },
    limits: { cpu: '1', memory: '1Gi' },
    nodeSelector: { 'kubernetes.io/arch': 'arm64' },
    tolerations: [
      { key: 'dedicated', operator: 'Equal', value: 'tools', effect: 'NoSchedule' },
      { key: 'spot', operator: 'Exists' },
      { operator: 'Exists', effect: 'NoExecute' },
    ],
    imagePullSecrets: ['mirror'],
  });
});

test.each([
  [{ 'relay-image': 'node 22' }, /--relay-image.*Write an image/],
  [{ 'relay-label': ['team'] }, /--relay-label: Write "team" as key=value/],
  [{ 'relay-label': ['a b=c'] }, /--relay-label/],
  [{ 'relay-annotation': ['note'] }, /--relay-annotation.*key=value/],
  [{ 'relay-limit': ['memory=lots'] }, /--relay-limit.*Write a size/],
  [{ 'relay-toleration': ['a:Never'] }, /--relay-toleration.*NoSchedule/],
  [{ 'relay-pull-secret': ['Mirror'] }, /--relay-pull-secret.*lower-case letters/],
])('refuses %j', (values, message) => {
  expect(() => relayOptionsOf(values)).toThrow(message);
});
