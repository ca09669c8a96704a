import path from 'node:path';
import { certificatesOf, decidingCertificate, leafOf, lifetimeOf } from '../../shared/cert-lifetime';
import type { CertEntry } from '../../shared/certs';
import type { Unsubscribe } from '../base/emitter';
import type { Certificates } from './certificates';
import { keyedName, minuteOf } from './entries/summary';

export interface Alert {
  /** The entry to show. Of several, the first. */
  id: string;
  title: string;
  body: string;
}

/** Problems that come together, as at the start, make one alert. */
const GATHER_MS = 500;
/** A timer set for the very moment would be late by however long the computer sleeps. */
const CLOCK_CHECK_MS = 60_000;
const MOST_NAMED = 3;

const nameOf = (entry: CertEntry): string => leafOf(entry)?.name ?? path.basename(entry.files[0] ?? '');

/** With a key, since one certificate may be in many entries, and is news only once. */
interface Finding {
  key: string;
  alert: Alert;
}

function expiryOf(entry: CertEntry, now: number): Finding | undefined {
  const info = decidingCertificate(entry, now);
  const level = info && lifetimeOf(info, now).level;
  if (!info || (level !== 'near' && level !== 'expired')) return undefined;
  const title = `${keyedName(info)} ${level === 'near' ? 'expires soon' : 'has expired'}`;
  const isOwn = certificatesOf(entry).some(({ fingerprint256 }) => fingerprint256 === info.fingerprint256);
  const body = `Valid until ${minuteOf(info.notAfter)}. Renew it in ${isOwn ? entry.files[0] : entry.verdict?.bundle}.`;
  return { key: info.fingerprint256, alert: { id: entry.id, title, body } };
}

/** An end has its own alert, and a certificate that is not yet valid is usually seconds from it. */
function refusalOf(entry: CertEntry): Finding | undefined {
  const { id, verdict } = entry;
  if (verdict?.outcome !== 'refused' || ['expired', 'not-yet-valid'].includes(verdict.problem.code)) return undefined;
  const alert = { id, title: `Clients would refuse ${nameOf(entry)}`, body: verdict.problem.message };
  return { key: `${leafOf(entry)?.fingerprint256} ${verdict.problem.code}`, alert };
}

function combine<Kind extends Alert>(first: Kind, all: Kind[]): Kind {
  if (all.length === 1) return first;
  const lines = all.slice(0, MOST_NAMED).map(({ title }) => title);
  if (all.length > MOST_NAMED) lines.push(`and ${all.length - MOST_NAMED} more`);
  return { ...first, title: `${all.length} certificates need attention`, body: lines.join('\n') };
}

/** Looks for new alerts after each change and as time passes, and makes one of those that come together. */
export function gatherAlerts<Kind extends Alert>(
  source: { onChange(listener: () => void): Unsubscribe },
  find: () => Kind[],
  notify: (alert: Kind) => void,
): Unsubscribe {
  let gathering: NodeJS.Timeout | undefined;
  function look(): void {
    gathering = undefined;
    const alerts = find();
    if (alerts[0]) notify(combine(alerts[0], alerts));
  }
  const lookSoon = (): void => void (gathering ??= setTimeout(look, GATHER_MS));
  const clock = setInterval(lookSoon, CLOCK_CHECK_MS);
  const unsubscribe = source.onChange(lookSoon);
  lookSoon();
  return () => {
    unsubscribe();
    clearInterval(clock);
    clearTimeout(gathering);
  };
}

/** Alerts once when a reload fails, until the files have loaded again, and once for each certificate that is refused or near expiry. */
export function watchAlerts(
  certificates: Pick<Certificates, 'entries' | 'onChange'>,
  notify: (alert: Alert) => void,
): Unsubscribe {
  /** The last good load before each alerted failure. Another load allows a new alert, however briefly it lasted. */
  const alerted = new WeakSet<object>();
  const told = new Set<string>();

  function find(): Alert[] {
    const alerts: Alert[] = [];
    for (const entry of certificates.entries()) {
      const { id, status } = entry;
      // Files that have never loaded are no failed reload. The screen shows them.
      const lastLoad = entry.history.findLast(({ outcome }) => outcome === 'loaded');
      if (status.phase === 'failed' && lastLoad && !alerted.has(lastLoad)) {
        alerted.add(lastLoad);
        alerts.unshift({ id, title: `${nameOf(entry)} did not reload`, body: status.problem.message });
      }
      // The verdict says which certificates a client would use, and so whose end counts.
      if (entry.inUse.length > 0 && leafOf(entry) && !entry.verdict) continue;
      for (const finding of [refusalOf(entry), expiryOf(entry, Date.now())]) {
        if (!finding || told.has(finding.key)) continue;
        told.add(finding.key);
        alerts.push(finding.alert);
      }
    }
    return alerts;
  }

  return gatherAlerts(certificates, find, notify);
}
