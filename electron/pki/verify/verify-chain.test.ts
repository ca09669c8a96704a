import { describe, expect, test } from 'vitest';
import { linksOf } from '../../../shared/chain-links';
import type { ChainVerdict } from '../../../shared/chain-verdict';
import { bundleOf, chainOf, DAY_MS, make, permitting } from '../testing/chains';
import { verifyOwnChain } from './own-chain';
import { verifyChain } from './verify-chain';

const root = await make({ name: 'Shop Root', ca: true });
const oldRoot = await make({ name: 'Shop Root', ca: true });
const stranger = await make({ name: 'Stranger', ca: true });
const issuing = await make({ name: 'Shop Issuing', ca: true, issuer: root });
const leaf = await make({ name: 'web', sans: ['web.shop.svc'], issuer: issuing });
const now = Date.now();

const codeOf = (verdict: ChainVerdict) =>
  `${verdict.outcome} ${'problem' in verdict ? verdict.problem.code : ''}`.trim();
const drawn = (verdict: ChainVerdict) =>
  linksOf(verdict).map(({ name, mark, note }) => [name, mark, note].filter(Boolean).join(', '));

test('a missing intermediate, an unknown root and a root with another key are each drawn in their own way', () => {
  expect(drawn(verifyChain(chainOf(leaf), { bundle: bundleOf(root), now }))).toEqual([
    'web',
    'Shop Issuing, broken, missing',
  ]);
  expect(drawn(verifyChain(chainOf(leaf, issuing, root), { bundle: bundleOf(stranger), now }))).toEqual([
    'web',
    'Shop Issuing',
    'Shop Root, broken, not in ca.crt',
  ]);
  expect(drawn(verifyChain(chainOf(leaf, issuing), { bundle: bundleOf(oldRoot), now }))).toEqual([
    'web',
    'Shop Issuing',
    'Shop Root, broken, missing',
    'Shop Root, namesake, in ca.crt',
  ]);
  expect(drawn(verifyChain(chainOf(leaf, issuing), { bundle: bundleOf(oldRoot, root), now }))).toEqual([
    'web',
    'Shop Issuing',
    'Shop Root, trusted, in ca.crt',
  ]);
});

test('with no bundle a chain can be refused, and is never accepted', async () => {
  expect(codeOf(verifyChain(chainOf(leaf, issuing, root), { now }))).toBe('not-checked no-bundle');
  expect(codeOf(verifyChain(chainOf(leaf, issuing), { now: now + 100 * DAY_MS }))).toBe('refused expired');
  expect(codeOf(verifyChain(chainOf(leaf, stranger), { now }))).toBe('refused issuer-not-found');
});

test('a leaf that outlives its intermediate is accepted until that ends, and names it', async () => {
  const ending = await make({ name: 'Ending', ca: true, issuer: root, days: [-1, 3] });
  const chain = chainOf(await make({ name: 'web', issuer: ending, days: [-1, 300] }), ending);
  const verdict = verifyChain(chain, { bundle: bundleOf(root), now });
  expect(verdict).toMatchObject({
    outcome: 'accepted',
    warnings: [{ code: 'outlives-ca', message: expect.stringContaining('Ending') }],
  });
  expect(verifyChain(chain, { bundle: bundleOf(root), now: (verdict.changesAt ?? 0) - 1 }).outcome).toBe('accepted');
  expect(verifyChain(chain, { bundle: bundleOf(root), now: verdict.changesAt ?? 0 })).toMatchObject({
    problem: { code: 'expired', message: expect.stringContaining('The intermediate Ending') },
    culprit: 1,
  });
});

test('a self-signed leaf must itself be in the bundle, and not another with its key', async () => {
  const before = await make({ name: 'web', sans: ['web'] });
  const renewed = await make({ name: 'web', sans: ['web'], keyOf: before });
  expect(codeOf(verifyChain(chainOf(before), { bundle: bundleOf(before), now }))).toBe('accepted');
  expect(codeOf(verifyChain(chainOf(before), { bundle: bundleOf(renewed), now }))).toBe('refused untrusted-root');
});

test('a bundle with only the intermediate is accepted, with a word on the clients that differ', () => {
  const question = { bundle: bundleOf(issuing), now };
  expect(verifyChain(chainOf(leaf), question)).toMatchObject({ outcome: 'accepted', warnings: [{ code: 'no-root' }] });
  expect(verifyChain(chainOf(leaf), { ...question, apiServer: true }).warnings).toEqual([]);
});

test('the common name is no host name', async () => {
  const named = await make({ name: 'web.shop.svc', issuer: root });
  const verdict = verifyChain(chainOf(named), { bundle: bundleOf(root), name: 'web.shop.svc', now });
  expect(verdict).toMatchObject({
    problem: { code: 'name-mismatch', message: expect.stringContaining('common name') },
  });
});

test('a constraint that is not judged leaves a chain not checked', async () => {
  const policies = { '2.5.29.36': Buffer.from([0x30, 3, 0x80, 1, 0]) };
  const directory = { '2.5.29.30': permitting(0xa4, '0\0') };
  for (const critical of [policies, directory]) {
    const limited = await make({ name: 'Limited', ca: true, critical });
    const verdict = verifyChain(chainOf(await make({ name: 'web', issuer: limited })), {
      bundle: bundleOf(limited),
      now,
    });
    expect(codeOf(verdict)).toBe('not-checked constraints-not-judged');
  }
});

test('authorities that sign one another in every order end the search', async () => {
  const keyOf = await make({ name: 'Loop', ca: true });
  const other = await make({ name: 'Pool', ca: true });
  const twins = Array.from({ length: 10 }, () => [
    make({ name: 'Loop', ca: true, keyOf, issuer: other }),
    make({ name: 'Pool', ca: true, keyOf: other, issuer: keyOf }),
  ]);
  const chain = chainOf(await make({ name: 'web', issuer: keyOf }), ...(await Promise.all(twins.flat())));
  expect(codeOf(verifyChain(chain, { bundle: bundleOf(root), now }))).toBe('not-checked too-many-paths');
});

describe('a chain whose clients are not known', () => {
  const system = { label: 'the system', certificates: [] };
  const whole = chainOf(leaf, issuing);

  test.each([
    ['its root is beside it', whole, { beside: bundleOf(root) }, 'accepted'],
    ['the system trusts it', whole, { beside: bundleOf(stranger), system: bundleOf(root) }, 'accepted'],
    ['nothing is beside it', whole, {}, 'not-checked no-bundle'],
    ['the old root of the same name is beside it', whole, { beside: bundleOf(oldRoot) }, 'refused wrong-ca-key'],
    ["what is beside it may be its clients' CA", whole, { beside: bundleOf(stranger) }, 'not-checked issuer-not-found'],
    ['that should be its own', whole, { beside: bundleOf(stranger), besideIsOwn: true }, 'refused issuer-not-found'],
    [
      'its intermediate was seen elsewhere',
      chainOf(leaf),
      { beside: bundleOf(root), seen: [issuing.x509] },
      'refused issuer-not-found',
    ],
  ])('where %s', (_, chain, surroundings, expected) => {
    expect(codeOf(verifyOwnChain(chain, { system, now, ...surroundings }))).toBe(expected);
  });
});
