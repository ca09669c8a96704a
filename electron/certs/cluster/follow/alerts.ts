import { lifetimeOf } from '../../../../shared/cert-lifetime';
import { firstEndOf, isOutdated, verdictOf } from '../../../../shared/secret-faults';
import type { SecretCheck, SecretRef, TlsSecret } from '../../../../shared/tls-secrets';
import type { Unsubscribe } from '../../../base/emitter';
import { firstNames } from '../../../base/text';
import { gatherAlerts, type Alert } from '../../alerts';
import { fingerprintsOf, minuteOf } from '../../entries/summary';
import { expectedOf, PROPAGATION_MS } from '../check/judge';

export interface Followed {
  secret: TlsSecret;
  check: SecretCheck;
}

export interface SecretAlert extends Alert {
  secret: SecretRef;
}

interface Source {
  followed(): Followed[];
  onChange(listener: () => void): Unsubscribe;
}

/** `key` is the same for as long as it is the same news. */
interface News {
  key: string;
  title: string;
  body: string;
}

const placeOf = ({ namespace, context }: TlsSecret): string => `In ${namespace}, on ${context}.`;

/** Two minutes are allowed even where no mount follows, since a controller may be about to restart the pod. */
function staleNews({ secret, check }: Followed): News | undefined {
  const { status, pods } = check;
  if (status.phase !== 'done' || isOutdated(secret, check)) return undefined;
  if (pods.some(({ outcome }) => outcome === 'propagating')) return undefined;
  const stale = pods.filter(({ outcome }) => outcome === 'stale');
  if (!stale.some(({ checkedAt }) => checkedAt - (secret.changedAt ?? 0) >= PROPAGATION_MS)) return undefined;
  const names = [...new Set(stale.map(({ name }) => name))];
  const subject = names.length === 1 ? '1 pod still serves' : `${names.length} pods still serve`;
  return {
    key: `stale ${fingerprintsOf(secret.chain) || expectedOf(secret)?.notBefore}`,
    title: `${subject} the old certificate of ${secret.name}`,
    body: `${firstNames(names)}. ${placeOf(secret)}`,
  };
}

function expiryNews({ secret }: Followed, now: number): News | undefined {
  const end = firstEndOf(secret, undefined, now);
  const level = end && lifetimeOf(end, now).level;
  if (!end || (level !== 'near' && level !== 'expired')) return undefined;
  const whose = end.ca ? `, when its CA ${end.ca} ends` : '';
  const failed = secret.managed?.lastFailure ? ' cert-manager has failed to renew it.' : '';
  return {
    key: `end ${Date.parse(end.notAfter)}`,
    title: `Secret ${secret.name} ${level === 'near' ? 'expires soon' : 'has expired'}`,
    body: `Valid until ${minuteOf(end.notAfter)}${whose}.${failed} ${placeOf(secret)}`,
  };
}

/** An end has news of its own, and a start that is a moment away is a clock's doing. */
function refusalNews({ secret, check }: Followed): News | undefined {
  const verdict = verdictOf(secret, check);
  if (verdict?.outcome !== 'refused' || ['expired', 'not-yet-valid'].includes(verdict.problem.code)) return undefined;
  return {
    key: `refused ${verdict.problem.code} ${fingerprintsOf(secret.chain)}`,
    title: `Clients refuse the certificate of ${secret.name}`,
    body: `${verdict.problem.message} ${placeOf(secret)}`,
  };
}

/** Alerts once for each renewal that leaves a pod stale, each certificate near its end, and each chain that is refused. */
export function watchSecretAlerts(source: Source, notify: (alert: SecretAlert) => void): Unsubscribe {
  const told = new Set<string>();
  const find = (): SecretAlert[] =>
    source.followed().flatMap((followed) =>
      [staleNews(followed), expiryNews(followed, Date.now()), refusalNews(followed)].flatMap((news) => {
        const { id, context, namespace, name } = followed.secret;
        if (!news || told.has(`${id} ${news.key}`)) return [];
        told.add(`${id} ${news.key}`);
        return { id, secret: { context, namespace, name }, title: news.title, body: news.body };
      }),
    );
  return gatherAlerts(source, find, notify);
}
