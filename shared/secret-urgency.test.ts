import { expect, test } from 'vitest';
import type { CertificateInfo } from './certs';
import type { ChainVerdict } from './chain-verdict';
import { mostUrgentFirst, rankSecret } from './secret-urgency';
import type { PodOutcome, SecretCheck, TlsSecret } from './tls-secrets';

const NOW = Date.parse('2030-01-01T00:00:00Z');
const day = (offset: number) => new Date(NOW + offset * 24 * 60 * 60 * 1000).toISOString();
const endingIn = (days: number) =>
  ({ notBefore: day(days - 90), notAfter: day(days), fingerprint256: `ends-${days}` }) as CertificateInfo;
const ref = (name: string) => ({ id: name, context: 'staging', namespace: 'shop', name });
const accepted = (...chain: CertificateInfo[]): ChainVerdict => ({ outcome: 'accepted', chain, warnings: [] });
const holding = (...chain: CertificateInfo[]) => ({ chain, verdict: accepted(...chain) });
const refused = (code: 'expired' | 'not-yet-valid', ...chain: CertificateInfo[]) => ({
  chain,
  verdict: {
    outcome: 'refused',
    chain,
    warnings: [],
    culprit: chain.length - 1,
    problem: { code, message: '' },
  } as ChainVerdict,
});
const secret = (name: string, more: Partial<TlsSecret> = {}): TlsSecret => ({
  ...ref(name),
  ...holding(endingIn(60)),
  revision: 'first',
  uses: [],
  warnings: [],
  ...more,
});
const check = (outcome: PodOutcome, served?: CertificateInfo): SecretCheck => ({
  ...ref('web'),
  status: { phase: 'done', at: NOW },
  revision: 'first',
  pods: [{ namespace: 'shop', name: 'web-0', port: 443, outcome, served, checkedAt: NOW }],
  untrusted: [],
  followed: false,
  renewals: [],
});
const issueOf = (more: Partial<TlsSecret>, checked?: SecretCheck) =>
  rankSecret(secret('web', more), checked, NOW).issue;
const hidden = {
  chain: [],
  verdict: undefined,
  problem: { code: 'forbidden', message: 'Forbidden.', httpStatus: 403 },
};

test('a chain is as good as its worst link', () => {
  expect(issueOf({})).toBeUndefined();
  expect(issueOf(refused('expired', endingIn(60), endingIn(-1)))).toBe('expired');
  expect(issueOf(refused('not-yet-valid', endingIn(60), endingIn(100)))).toBe('refused');
  expect(issueOf(holding(endingIn(60), endingIn(3)))).toBe('near');
});

test('what pods served counts only until the Secret changes', () => {
  expect(issueOf({}, check('stale'))).toBe('stale');
  expect(issueOf({ revision: 'second' }, check('stale'))).toBeUndefined();
});

test('a Secret that may not be read is judged by its Certificate, or else by its pods', () => {
  const managed = { name: 'web', issuing: false, dnsNames: [], notBefore: day(-88), notAfter: day(2) };
  expect(issueOf(hidden)).toBeUndefined();
  expect(issueOf({ ...hidden, managed })).toBe('near');
  expect(issueOf(hidden, check('other', endingIn(-1)))).toBe('expired');
});

test('a Secret is not served only where a pod was compared with it, and has it on no port', () => {
  const other = { namespace: 'shop', name: 'web-0', port: 443, outcome: 'other', checkedAt: NOW } as const;
  const current = { ...other, outcome: 'current' } as const;
  const told = (...pods: SecretCheck['pods']) => ({ ...check('other'), pods });
  expect(issueOf({}, told(other))).toBe('other');
  expect(issueOf({}, told(other, { ...current, name: 'web-1' }))).toBe('other');
  expect(issueOf({}, told({ ...other, ingress: 'a' }, { ...current, ingress: 'b' }))).toBe('other');
  expect(issueOf({}, told(other, { ...current, port: 8443 }))).toBeUndefined();
  expect(issueOf(hidden, told({ ...other, cause: { code: 'not-compared', message: '' } }))).toBeUndefined();
});

test('the broken come first, and among equals the first to end', () => {
  const all = [
    secret('hidden', hidden),
    secret('later'),
    secret('sooner', holding(endingIn(30))),
    secret('near', holding(endingIn(2))),
    secret('mixed', { keyMatches: false, problem: { code: 'key-mismatch', message: '' } }),
    secret('expired', refused('expired', endingIn(-1))),
  ];
  const ranked = mostUrgentFirst(all.map((each) => rankSecret(each, undefined, NOW)));
  expect(ranked.map(({ id }) => id)).toEqual(['expired', 'mixed', 'near', 'sooner', 'later', 'hidden']);
});
