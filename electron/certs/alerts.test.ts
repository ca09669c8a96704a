import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import type { CertEntry, CertificateInfo, ReloadStatus } from '../../shared/certs';
import { Emitter } from '../base/emitter';
import { watchAlerts, type Alert } from './alerts';

const MINUTE = 60_000;
const failed = (message: string): ReloadStatus => ({ phase: 'failed', problem: { code: 'key-mismatch', message } });

/** A certificate that is valid for an hour. */
function entryOf(name: string, minutesLeft: number): CertEntry {
  const end = Date.now() + minutesLeft * MINUTE;
  const info: CertificateInfo = {
    name,
    subject: `CN=${name}`,
    issuer: 'CN=ca',
    sans: [],
    notBefore: new Date(end - 60 * MINUTE).toISOString(),
    notAfter: new Date(end).toISOString(),
    serialNumber: '01',
    keyType: 'EC P-256',
    isCa: false,
    fingerprint256: `${name}${end}`,
  };
  return {
    id: name,
    kind: 'pair',
    files: ['tls.crt'],
    embedded: false,
    added: true,
    usedBy: [],
    status: { phase: 'loaded' },
    inUse: [info],
    verdict: { outcome: 'accepted', chain: [info], warnings: [] },
    warnings: [],
    history: [{ at: Date.now(), outcome: 'loaded', summary: '' }],
  };
}

function watch(...entries: CertEntry[]) {
  const changed = new Emitter();
  const alerts: Alert[] = [];
  const stop = watchAlerts({ entries: () => entries, onChange: changed.on }, (alert) => alerts.push(alert));
  onTestFinished(stop);
  function show(...next: CertEntry[]) {
    entries = next;
    changed.emit();
    vi.advanceTimersByTime(1000);
  }
  return { alerts, show, stop };
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('a failed reload alerts once, until the files have loaded again', () => {
  const entry = entryOf('web', 50);
  const { alerts, show } = watch(entry);
  const pending: ReloadStatus = { phase: 'pending', problem: { code: 'x', message: 'Half written.' } };
  for (const status of [pending, failed('First.'), pending, failed('Second.')]) show({ ...entry, status });
  expect(alerts).toEqual([{ id: 'web', title: 'web did not reload', body: 'First.' }]);
  show({ ...entryOf('web', 55), status: failed('Third.') });
  expect(alerts.map(({ body }) => body)).toEqual(['First.', 'Third.']);
});

test('time passing alerts once for each certificate', () => {
  const { alerts, show, stop } = watch(entryOf('web', 30));
  vi.advanceTimersByTime(20 * MINUTE);
  expect(alerts).toEqual([]);
  vi.advanceTimersByTime(60 * MINUTE);
  expect(alerts.map(({ title }) => title)).toEqual(['web expires soon']);
  show(entryOf('web', 30));
  vi.advanceTimersByTime(60 * MINUTE);
  expect(alerts).toHaveLength(2);
  stop();
  expect(vi.getTimerCount()).toBe(0);
});

test('many expired contexts at the start make one alert, and files that never loaded make none', () => {
  const expired = Array.from({ length: 40 }, (_, index) => entryOf(`old-${index}`, -5));
  const { alerts } = watch(...expired, {
    ...entryOf('gone', 30),
    inUse: [],
    verdict: undefined,
    history: [],
    status: failed('Missing.'),
  });
  vi.advanceTimersByTime(10 * MINUTE);
  expect(alerts).toMatchObject([{ title: '40 certificates need attention', body: expect.stringMatching(/37 more$/) }]);
});

test('a refused chain alerts once with its cause, and one that was not checked never does', () => {
  const [web, api] = [entryOf('web', 50), entryOf('api', 50)];
  const judged = { chain: web.inUse, warnings: [] };
  const problem = { code: 'wrong-ca-key', message: 'Another key.' } as const;
  const refused: CertEntry = { ...web, verdict: { ...judged, outcome: 'refused', problem, culprit: 1 } };
  const { alerts, show } = watch();
  show(refused, { ...api, verdict: { ...judged, outcome: 'not-checked', problem } });
  show({ ...refused });
  expect(alerts).toEqual([{ id: 'web', title: 'Clients would refuse web', body: 'Another key.' }]);
});
