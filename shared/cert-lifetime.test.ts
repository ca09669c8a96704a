import { expect, test } from 'vitest';
import { lifetimeOf, troubleOf } from './cert-lifetime';
import type { CertEntry, CertificateInfo } from './certs';

const NOW = Date.UTC(2030, 0, 1);
const HOUR = 3_600_000;
const DAY = 24 * HOUR;

const lasting = (total: number, left: number) =>
  ({
    notBefore: new Date(NOW + left - total).toISOString(),
    notAfter: new Date(NOW + left).toISOString(),
  }) as CertificateInfo;

const entry = (kind: CertEntry['kind'], inUse: CertificateInfo[], rest?: object) =>
  ({ kind, inUse, status: { phase: 'loaded' }, ...rest }) as CertEntry;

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

test('a chain is as good as its worst link, and a bundle as its best root', () => {
  const [good, expired] = [lasting(DAY, DAY / 2), lasting(DAY, -1)];
  expect(troubleOf(entry('pair', [good, expired]), NOW)).toBe('expired');
  expect(troubleOf(entry('bundle', [good, expired]), NOW)).toBeUndefined();
  expect(troubleOf(entry('bundle', [expired, expired]), NOW)).toBe('expired');
});

test('only a server that answered can be stale, and a failed reload goes first', () => {
  expect(troubleOf(entry('pair', [], { serving: { phase: 'unreachable' } }), NOW)).toBeUndefined();
  expect(troubleOf(entry('pair', [], { serving: { phase: 'old' } }), NOW)).toBe('stale');
  expect(troubleOf(entry('pair', [], { serving: { phase: 'old' }, status: { phase: 'failed' } }), NOW)).toBe('failed');
});
