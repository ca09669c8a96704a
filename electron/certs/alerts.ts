import path from 'node:path';
import { decidingCertificate, lifetimeOf } from '../../shared/cert-lifetime';
import type { CertEntry } from '../../shared/certs';
import type { Unsubscribe } from '../base/emitter';
import type { Certificates } from './certificates';
import { minuteOf } from './entries/summary';

export interface Alert {
  /** The entry to show. Of several, the first. */
  id: string;
  title: string;
  body: string;
}

/** Troubles that come together, as at the start, make one alert. */
const GATHER_MS = 500;
/** A timer set for the very moment would be late by however long the computer sleeps. */
const CLOCK_CHECK_MS = 60_000;
const MOST_NAMED = 3;

const nameOf = ({ kind, inUse, files }: CertEntry): string =>
  (kind === 'pair' ? inUse[0]?.name : undefined) ?? path.basename(files[0] ?? '');

/** With a fingerprint, since one certificate may be in many entries, and comes near its end only once. */
function expiryOf(entry: CertEntry, now: number): { fingerprint: string; alert: Alert } | undefined {
  const info = decidingCertificate(entry, now);
  const level = info && lifetimeOf(info, now).level;
  if (!info || (level !== 'near' && level !== 'expired')) return undefined;
  const title = `${info.name} ${level === 'near' ? 'expires soon' : 'has expired'}`;
  const body = `Valid until ${minuteOf(info.notAfter)}. Renew it in ${entry.files[0]}.`;
  return { fingerprint: info.fingerprint256, alert: { id: entry.id, title, body } };
}

function combine(first: Alert, all: Alert[]): Alert {
  if (all.length === 1) return first;
  const lines = all.slice(0, MOST_NAMED).map(({ title }) => title);
  if (all.length > MOST_NAMED) lines.push(`and ${all.length - MOST_NAMED} more`);
  return { id: first.id, title: `${all.length} certificates need attention`, body: lines.join('\n') };
}

/** Alerts once when a reload fails, until the files have loaded again, and once for each certificate near its end. */
export function watchAlerts(
  certificates: Pick<Certificates, 'entries' | 'onChange'>,
  notify: (alert: Alert) => void,
): Unsubscribe {
  /** The last good load before each alerted failure. Another load ends the episode, however briefly it lasted. */
  const episodes = new WeakSet<object>();
  const expiring = new Set<string>();
  let gathering: NodeJS.Timeout | undefined;

  function look(): void {
    gathering = undefined;
    const alerts: Alert[] = [];
    for (const entry of certificates.entries()) {
      const { id, status } = entry;
      // Files that have never loaded are no failed reload. The screen shows them.
      const lastLoad = entry.history.findLast(({ outcome }) => outcome === 'loaded');
      if (status.phase === 'failed' && lastLoad && !episodes.has(lastLoad)) {
        episodes.add(lastLoad);
        alerts.unshift({ id, title: `${nameOf(entry)} did not reload`, body: status.problem.message });
      }
      const expiry = expiryOf(entry, Date.now());
      if (expiry && !expiring.has(expiry.fingerprint)) {
        expiring.add(expiry.fingerprint);
        alerts.push(expiry.alert);
      }
    }
    if (alerts[0]) notify(combine(alerts[0], alerts));
  }

  const lookSoon = (): void => void (gathering ??= setTimeout(look, GATHER_MS));
  const clock = setInterval(lookSoon, CLOCK_CHECK_MS);
  const unsubscribe = certificates.onChange(lookSoon);
  lookSoon();
  return () => {
    unsubscribe();
    clearInterval(clock);
    clearTimeout(gathering);
  };
}
