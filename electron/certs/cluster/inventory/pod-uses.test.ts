import { expect, test } from 'vitest';
import type { Models } from '../../../cluster/objects/kinds';
import { podRecord } from './pod-uses';

type Spec = NonNullable<Models['pod']['spec']>;
type Container = Omit<Spec['containers'][number], 'name'>;

const whole = { name: 'v', secret: { secretName: 'site' } };
const items = [
  { key: 'tls.crt', path: 'pair/cert.pem' },
  { key: 'ca.crt', path: 'ca.pem' },
];
const picked = { name: 'v', secret: { secretName: 'site', items } };
const mount = (more = {}): Container => ({ volumeMounts: [{ name: 'v', mountPath: '/m', ...more }] });
const variable = (key: string): Container => ({
  env: [{ name: 'V', valueFrom: { secretKeyRef: { name: 'site', key } } }],
});
const usesOf = (container: Container, ...volumes: NonNullable<Spec['volumes']>) =>
  podRecord({ metadata: { name: 'web' }, spec: { containers: [{ name: 'app', ...container }], volumes } })?.uses;

test.each([
  ['a volume', mount(), whole, { delivery: 'volume', at: '/m' }],
  [
    'a projected volume',
    mount(),
    { name: 'v', projected: { sources: [{ configMap: { name: 'c' } }, { secret: { name: 'site' } }] } },
    { delivery: 'projected', at: '/m' },
  ],
  ['a subPath', mount({ subPath: 'tls.crt' }), whole, { delivery: 'subPath', at: '/m' }],
  ['a subPathExpr', mount({ subPathExpr: '$(FILE)' }), whole, { delivery: 'subPath', at: '/m' }],
  ['a subPath to a folder of items', mount({ subPath: './pair/' }), picked, { delivery: 'subPath', at: '/m' }],
  ['a subPath to ca.crt', mount({ subPath: 'ca.crt' }), whole, { delivery: 'subPath', at: '/m', noCertificate: true }],
  [
    'a subPath to ca.crt under another name',
    mount({ subPath: 'ca.pem' }),
    picked,
    { delivery: 'subPath', at: '/m', noCertificate: true },
  ],
  ['a variable', variable('tls.crt'), whole, { delivery: 'env', at: 'V' }],
  [
    'a variable with a password',
    variable('keystore-password'),
    whole,
    { delivery: 'env', at: 'V', noCertificate: true },
  ],
  ['a subPath to a keystore', mount({ subPath: 'keystore.p12' }), whole, { delivery: 'subPath', at: '/m' }],
  ['a variable with ca.crt', variable('ca.crt'), whole, { delivery: 'env', at: 'V', noCertificate: true }],
  [
    'envFrom',
    { envFrom: [{ prefix: 'P_', secretRef: { name: 'site' } }] },
    whole,
    { delivery: 'env', at: 'P_tls.crt' },
  ],
])('finds %s', (_, container, volume, expected) => {
  expect(usesOf(container, volume)?.map(({ secret, use }) => [secret, use.mounts])).toEqual([
    ['site', [{ container: 'app', ...expected }]],
  ]);
});

test('a volume that no container mounts, or a subPath to another source, is no use', () => {
  expect(usesOf({}, whole)).toBeUndefined();
  expect(usesOf(mount({ subPath: 'pai' }), picked)).toBeUndefined();
});

test('counts init containers, and no pod that has ended', () => {
  const spec = { containers: [{ name: 'app' }], initContainers: [{ name: 'copy', ...mount() }], volumes: [whole] };
  expect(podRecord({ spec })?.uses[0]?.use.mounts).toMatchObject([{ container: 'copy' }]);
  expect(podRecord({ spec, status: { phase: 'Succeeded' } })).toBeUndefined();
});

test('tells how sure it is that a Secret holds a certificate', () => {
  const signOf = (...args: Parameters<typeof usesOf>) => usesOf(...args)?.[0]?.tls;
  expect(signOf(mount(), picked)).toBe('key');
  expect(signOf(mount(), { name: 'v', secret: { ...picked.secret, optional: true } })).toBe('name');
  expect(signOf(mount({ mountPath: '/etc/tls' }), whole)).toBe('name');
  expect(signOf(mount(), { name: 'v', secret: { secretName: 'web-cert' } })).toBe('name');
  expect(signOf(mount(), { name: 'v', secret: { secretName: 'concert-password' } })).toBeUndefined();
});
