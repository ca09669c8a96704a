import fc from 'fast-check';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import type { Purpose } from '../../../shared/chain-verdict';
import { bundleOf, chainOf, make, pemOf, type Made, type Spec } from '../testing/chains';
import { verifyChain } from './verify-chain';

const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-verify-'));
afterAll(() => rmSync(dir, { recursive: true }));

interface Case {
  leaf: Made;
  sent: Made[];
  bundle: Made[];
  name: string;
  purpose: Purpose;
}

/** The numbers of its errors. Level 1 refuses SHA-1, as its TLS client does. */
function opensslErrors({ leaf, sent, bundle, name, purpose }: Case): number[] {
  for (const [file, held] of Object.entries({ leaf: [leaf], sent: [leaf, ...sent], bundle })) {
    writeFileSync(path.join(dir, file), pemOf(...held));
  }
  const host = `${isIP(name) ? '-verify_ip' : '-verify_hostname'} ${name}`;
  const line = `verify -no-CApath -no-CAstore -CAfile bundle -untrusted sent -auth_level 1 -purpose ssl${purpose} ${host} leaf`;
  const { status, stdout, stderr } = spawnSync('openssl', line.split(' '), { cwd: dir, encoding: 'utf8' });
  const errors = [...(stdout + stderr).matchAll(/^error (\d+) at/gm)].map(([, number]) => Number(number));
  expect(status === 0, stderr).toBe(errors.length === 0);
  return errors;
}

/** Each defect, with our code for it, and the errors by which openssl names it. */
const DEFECTS = {
  none: [undefined],
  'the root was renewed with its key': [undefined],
  'an expired copy of the root is trusted too': [undefined],
  'a root of the same name is trusted too': [undefined],
  'an expired cross-signature is sent': [undefined],
  'an intermediate is not sent': ['issuer-not-found', 20],
  'the root is sent, and not trusted': ['untrusted-root', 19],
  'the root is neither sent nor trusted': ['issuer-not-found', 20],
  'the trusted root has another key': ['wrong-ca-key', 7, 19, 20],
  expired: ['expired', 10],
  'not yet valid': ['not-yet-valid', 9],
  'another name': ['name-mismatch', 62, 64],
  'the other usage': ['wrong-usage', 26],
  'a key that may not shake hands': ['wrong-usage', 26],
  'an issuer lacks CA:TRUE': ['not-a-ca', 24, 26, 79],
  'an issuer may not sign certificates': ['not-a-ca', 20, 24, 26, 32, 79],
  'a path length is exceeded': ['path-too-long', 25],
  'a name constraint is broken': ['name-not-permitted', 47],
  'an unknown critical extension': ['unknown-critical-extension', 34],
  'SHA-1': ['weak-signature', 68],
} as const;
type Defect = keyof typeof DEFECTS;

const shapes = fc.record({
  intermediates: fc.integer({ min: 0, max: 3 }),
  place: fc.nat(),
  sendsRoot: fc.boolean(),
  reversed: fc.boolean(),
  noKeyIds: fc.boolean(),
  purpose: fc.constantFrom<Purpose>('server', 'client'),
  name: fc.constantFrom('web.shop.example', 'WEB.shop.example', 'a.pods.shop.example', '10.0.0.7'),
  wrongName: fc.constantFrom('shop.example', 'a.b.pods.shop.example', 'pods.shop.example', '10.0.0.8', 'leaf'),
});
type Shape = typeof shapes extends fc.Arbitrary<infer T> ? T : never;

/** `culprit` counts from the leaf. */
async function build(defect: Defect, shape: Shape): Promise<Case & { culprit: number }> {
  const { place, purpose, noKeyIds } = shape;
  const least = ['an intermediate is not sent', 'a path length is exceeded', 'an issuer lacks CA:TRUE'].includes(
    defect,
  );
  const top = Math.max(shape.intermediates, Number(least)) + 1;
  const between = (low: number, high: number) => low + (place % (high - low + 1));
  const otherUsage = purpose === 'server' ? 'clientAuth' : 'serverAuth';
  const flaws: Partial<Record<Defect, [number, Partial<Spec>]>> = {
    expired: [between(0, top), { days: [-9, -1] }],
    'not yet valid': [between(0, top), { days: [1, 9] }],
    'the other usage': [between(0, top), { usages: [otherUsage] }],
    'a key that may not shake hands': [0, { keyUsage: 'nonRepudiation' }],
    'an issuer lacks CA:TRUE': [between(1, top), { ca: false, keyUsage: 'keyCertSign' }],
    'an issuer may not sign certificates': [between(1, top), { keyUsage: 'digitalSignature' }],
    'a path length is exceeded': [between(2, top), { pathLength: between(2, top) - 2 }],
    'a name constraint is broken': [between(1, top), { permits: 'web.shop.example' }],
    'an unknown critical extension': [between(0, top), { critical: { '1.2.3.4': Buffer.from([5, 0]) } }],
    'SHA-1': [between(0, top - 1), { hash: 'SHA-1' }],
    'an intermediate is not sent': [between(1, top - 1), {}],
    'another name': [0, {}],
  };
  const [culprit, flaw] = flaws[defect] ?? [top, {}];
  const links: Made[] = [];
  for (let index = top; index >= 0; index--) {
    const sans = ['web.shop.example', '*.pods.shop.example', '10.0.0.7'];
    const sound: Spec =
      index === 0
        ? { name: 'leaf', sans, usages: [`${purpose}Auth`] }
        : { name: `CA ${index}`, ca: true, pathLength: index - 1, permits: 'shop.example' };
    links.unshift(await make({ ...sound, issuer: links[0], noKeyIds, ...(index === culprit && flaw) }));
  }
  const [leaf, root] = [links[0] as Made, links[top] as Made];
  const like = { name: root.name, ca: true, noKeyIds };
  const stranger = await make({ name: 'Stranger', ca: true });
  const bundles: Partial<Record<Defect, Made[]>> = {
    'the root was renewed with its key': [await make({ ...like, keyOf: root })],
    'an expired copy of the root is trusted too': [await make({ ...like, keyOf: root, days: [-9, -1] }), root],
    // With no key identifiers, openssl tries only the first of a name.
    'a root of the same name is trusted too': noKeyIds ? [root, await make(like)] : [await make(like), root],
    'the root is sent, and not trusted': [],
    'the root is neither sent nor trusted': [],
    'the trusted root has another key': [await make(like)],
  };
  const sendsRoot = defect.startsWith('the root is') ? defect.includes('is sent') : shape.sendsRoot;
  const sent = links
    .slice(1, sendsRoot ? undefined : -1)
    .filter((link) => defect !== 'an intermediate is not sent' || link !== links[culprit]);
  if (defect === 'an expired cross-signature is sent') {
    sent.push(await make({ ...like, keyOf: root, issuer: stranger, days: [-9, -1] }));
  }
  return {
    leaf,
    sent: shape.reversed ? sent.toReversed() : sent,
    bundle: [stranger, ...(bundles[defect] ?? [root])],
    name: defect === 'another name' ? shape.wrongName : shape.name,
    purpose,
    culprit,
  };
}

test.each(Object.keys(DEFECTS) as Defect[])('it agrees with openssl where the defect is: %s', async (defect) => {
  const [code, ...numbers] = DEFECTS[defect];
  const property = fc.asyncProperty(shapes, async (shape) => {
    const made = await build(defect, shape);
    const { leaf, sent, bundle, name, purpose, culprit } = made;
    const verdict = verifyChain(chainOf(leaf, ...sent), {
      bundle: bundleOf(...bundle),
      name,
      purpose,
      now: Date.now(),
    });
    const errors = opensslErrors(made);
    expect(verdict).toMatchObject(code ? { outcome: 'refused', problem: { code }, culprit } : { outcome: 'accepted' });
    expect(errors.length === 0).toBe(verdict.outcome === 'accepted');
    expect([undefined, ...numbers]).toContain(errors[0]);
  });
  await fc.assert(property, { seed: 23, numRuns: 12 });
});
