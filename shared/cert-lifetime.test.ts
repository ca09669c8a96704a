import { expect, test } from 'vitest';
import { decidingCertificate, leafOf, lifetimeOf } from './cert-lifetime';
import type { CertEntry, CertificateInfo } from './certs';
import { deservesBadge, worstFirst, worstIssueOf } from './entry-urgency';

const NOW = Date.UTC(2030, 0, 1);
const HOUR = 3_600_000;
const DAY = 24 * HOUR;

const lasting = (total: number, left: number) =>
  ({
    notBefore: new Date(NOW + left - total).toISOString(),
    notAfter: new Date(NOW + left).toISOString(),
  }) as CertificateInfo;

const entry = (kind: CertEntry['kind'], inUse: CertificateInfo[], rest?: object) =>
  ({ kind, inUse, files: [], usedBy: [], status: { phase: 'loaded' }, ...rest }) as CertEntry;

test.each([
  ['one hour, half gone', HOUR, HOUR / 2, 'ok'],
  ['one hour, 3 min left', HOUR, HOUR / 20, 'near'],
  ['90 days, at its usual renewal', 90 * DAY, 29 * DAY, 'ok'],
  ['90 days, 5 left', 90 * DAY, 5 * DAY, 'near'],
  ['ten years, half a year left', 3650 * DAY, 180 * DAY, 'ok'],
  ['ten years, 60 days left', 3650 * DAY, 60 * DAY, 'near'],
  ['just ended', DAY, -1, 'expired'],
  ['about to start', DAY, DAY + 1, 'not-yet-valid'],
])('%s', (_name, total, left, level) => {
  expect(lifetimeOf(lasting(total, left), NOW).level).toBe(level);
});

/** As in `web<ca`, which ca issued. A capital letter makes a CA, and `!` marks what has expired. */
function named(text: string): CertificateInfo {
  const [subject = '', issuer = subject] = text.replace('!', '').split('<');
  const sans = subject.includes('.') ? [subject] : [];
  return {
    ...lasting(DAY, text.includes('!') ? -1 : DAY / 2),
    subject,
    issuer,
    sans,
    fingerprint256: text,
    isCa: /^[A-Z]/.test(subject),
  };
}

test.each([
  ['an expired leaf and its CA', 'web<Root! Root', 'expired'],
  ['a leaf and its expired CA', 'web<Root Root!', 'expired'],
  ['an expired link in the middle', 'web<Middle Middle<Root! Root', 'expired'],
  ['an expired leaf whose issuer is left out', 'web<Middle! Root', 'expired'],
  ['an expired leaf that has the CA flag', 'Web<Root! Root', 'expired'],
  ['an expired leaf that signed itself', 'web.test! Root', 'expired'],
  ['one of two leaves', 'web<Root api<Root! Root', 'expired'],
  ['an expired intermediate and its root', 'Middle<Root! Root', 'expired'],
  ['only expired roots', 'Old! Older!', 'expired'],
  ['a whole chain', 'web<Middle Middle<Root Root', undefined],
  ['a chain with its CA before and after a renewal', 'web<Root Root! Root', undefined],
  ['an old root beside its successor', 'Old! New', undefined],
  ['an old root without the CA flag', 'old! New', undefined],
  ['an old intermediate beside its successor', 'Old<Root! New<Root Root', undefined],
  ['roots that sign one another', 'A<B B<A', undefined],
])('without a key, in any order: %s', (_name, file, issue) => {
  const certificates = file.split(' ').map(named);
  expect(worstIssueOf(entry('bundle', certificates), NOW)).toBe(issue);
  expect(worstIssueOf(entry('bundle', certificates.toReversed()), NOW)).toBe(issue);
});

test('a pair is as good as the worst certificate that it presents', () => {
  expect(worstIssueOf(entry('pair', ['web<Root', 'Other!'].map(named)), NOW)).toBe('expired');
});

test.each([
  ['a CA', [], false],
  ["kubeadm's CA", ['Root'], false],
  ['a CA with an email address and a URI', ['ca@shop.test', 'spiffe://shop.test'], false],
  ['what openssl req -x509 makes for a server', ['localhost'], true],
])('with its key and beside an expired root, %s', (_name, sans, isLeaf) => {
  const pair = entry('pair', [{ ...named('Root'), name: 'Root', sans }, named('Old!')]);
  expect(leafOf(pair) !== undefined).toBe(isLeaf);
  expect(worstIssueOf(pair, NOW)).toBe(isLeaf ? 'expired' : undefined);
});

test.each([
  ['web<Root', 'web'],
  ['Root Middle<Root web<Middle', 'web'],
  ['web<Root web<Root Root', 'web'],
  ['web.test', 'web.test'],
  ['web<Root api<Root Root', undefined],
  ['pinned.test Root Other', undefined],
  ['Middle<Root Root', undefined],
])('without a key, %s is the chain of %s', (file, leaf) => {
  expect(leafOf(entry('bundle', file.split(' ').map(named)))?.subject).toBe(leaf);
});

test("the time left is the first link's to end", () => {
  const [leaf, root] = [named('web<Root'), { ...named('Root'), ...lasting(3650 * DAY, 1500 * DAY) }];
  expect(decidingCertificate(entry('bundle', [root, leaf]), NOW)).toBe(leaf);
  expect(decidingCertificate(entry('bundle', [root, named('Old')]), NOW)).toBe(root);
  expect(decidingCertificate(entry('bundle', []), NOW)).toBeUndefined();
});

test('a server that is down is an issue without a badge, and a forward that is stopped is none', () => {
  const issueOf = (code: string) =>
    worstIssueOf(entry('pair', [], { serving: { phase: 'unreachable', problem: { code } } }), NOW);
  expect([issueOf('unreachable'), issueOf('forward-not-running')]).toEqual(['unreachable', undefined]);
  expect(deservesBadge('unreachable')).toBe(false);
});

test("a chain's time left goes by the way that a client takes, which may leave the file", () => {
  const [leaf, ended] = [named('web<Root'), named('Root<Cross!')];
  const ending = { ...named('Root'), ...lasting(3650 * DAY, HOUR) };
  const pair = entry('pair', [leaf, ended], { verdict: { outcome: 'accepted', chain: [leaf, ending] } });
  expect([decidingCertificate(pair, NOW), worstIssueOf(pair, NOW)]).toEqual([ending, 'near']);
});

test('the most urgent comes first, and among equals the first to end, whatever their paths', () => {
  const left = (days: number) => [{ ...named('web<Root'), ...lasting(100 * DAY, days * DAY) }];
  const entries = [
    entry('pair', left(90), {
      status: { phase: 'failed', problem: { code: 'key-mismatch' } },
      serving: { phase: 'old' },
    }),
    entry('pair', left(90), { verdict: { outcome: 'refused', chain: left(90) } }),
    entry('pair', left(-1)),
    entry('pair', left(90), { serving: { phase: 'current', verdict: { outcome: 'refused' } } }),
    entry('pair', left(90), { serving: { phase: 'old' } }),
    entry('pair', left(2)),
    entry('pair', left(8)),
    entry('pair', left(90), { serving: { phase: 'unreachable', problem: { code: 'unreachable' } } }),
    entry('pair', left(20), { verdict: { outcome: 'not-checked', chain: left(20) } }),
    entry('pair', left(80)),
    entry('token', []),
  ].map((each, index) => ({ ...each, files: [`/${99 - index}`] }));
  expect(worstFirst(entries.toReversed(), NOW)).toEqual(entries);
});
