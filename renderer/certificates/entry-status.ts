// The words for an entry's status and its server's. `worstIssueOf` decides them.
import { CircleHelp, Lock, Unplug } from 'lucide-react';
import { certificatesOf, decidingCertificate, leafOf } from '../../shared/cert-lifetime';
import type { CertEntry, Serving } from '../../shared/certs';
import { isDown, isOnlyLocked, needsPassphrase, worstIssueOf } from '../../shared/entry-urgency';
import { formatDuration } from '../ui/format';
import type { StatusLabel } from '../ui/status';
import { withShortPaths } from './entry-facts';
import { verdictLabel } from './parts/verdict-label';

const CHECKING: StatusLabel = { tone: 'busy', word: 'Checking' };

/** With nothing against it, an entry is only as good as the least that was checked. */
function calmStateOf(entry: CertEntry): StatusLabel {
  const { verdict, serving } = entry;
  if (isOnlyLocked(entry)) return { tone: 'neutral', icon: Lock, word: 'Locked' };
  if (serving?.phase === 'checking' || (leafOf(entry) && !verdict)) return CHECKING;
  if (serving?.phase === 'unreachable') return { tone: 'neutral', icon: Unplug, word: 'Forward stopped' };
  // A server may complete a chain that its file leaves short, and its clients see only what it serves.
  const deciding = serving?.verdict ?? verdict;
  return deciding ? verdictLabel(deciding) : { tone: 'good', word: 'Loaded' };
}

export function stateOf(entry: CertEntry, now: number): StatusLabel {
  const { status, verdict, serving } = entry;
  if (status.phase === 'loading') return { tone: 'busy', word: 'Loading' };
  if (status.phase === 'pending') return { tone: 'pending', word: 'Pending' };
  switch (worstIssueOf(entry, now)) {
    case 'failed':
      return needsPassphrase(entry) ? { tone: 'bad', icon: Lock, word: 'Locked' } : { tone: 'bad', word: 'Failed' };
    case 'refused':
      return verdict ? verdictLabel(verdict) : CHECKING;
    case 'expired':
      return { tone: 'bad', word: 'Expired' };
    case 'server-refused':
      if (serving?.phase === 'old' || serving?.phase === 'other') return { tone: 'bad', word: 'Not served' };
      return { tone: 'bad', word: serving && 'verdict' in serving ? verdictLabel(serving.verdict).word : 'Refused' };
    case 'stale':
      return { tone: 'pending', word: 'Not served' };
    case 'near':
      return { tone: 'pending', word: 'Expires soon' };
    case 'unread':
      return { tone: 'pending', icon: Lock, word: 'Locked' };
    case 'not-yet-valid':
      return { tone: 'pending', word: 'Not yet valid' };
    case 'unreachable':
      return { tone: 'pending', icon: Unplug, word: 'Unreachable' };
    case undefined:
      return calmStateOf(entry);
  }
}

const delayText = (ms: number): string => (ms < 1000 ? 'just' : formatDuration(ms));

function comparisonOf({ status }: CertEntry, serving: Extract<Serving, { served: unknown }>): StatusLabel {
  switch (serving.phase) {
    case 'current':
      // While the files are unusable, "current" could mean what is in use.
      return {
        tone: 'good',
        word: `Serving the ${'problem' in status ? 'certificate on disk' : 'current certificate'}`,
      };
    case 'last-good':
      return { tone: 'pending', word: 'Serving the last good certificate' };
    case 'old': {
      const delay = delayText(serving.checkedAt - serving.changedAt);
      const what = serving.differs === 'chain' ? 'chain' : 'one';
      return { tone: 'pending', word: `Still serving the old ${what}, ${delay} after the change` };
    }
    case 'other': {
      const what = serving.differs === 'chain' ? 'this certificate with a different chain' : 'a different certificate';
      return { tone: 'pending', word: `Serving ${what}` };
    }
    case 'not-compared':
      return { tone: 'neutral', icon: CircleHelp, word: 'Not compared, since the files show no certificate' };
    case 'verified':
      if (serving.verdict.outcome === 'refused')
        return { tone: 'bad', word: 'A client with this bundle refuses the server' };
      return serving.verdict.outcome === 'accepted'
        ? { tone: 'good', word: 'Serving a certificate that this bundle trusts' }
        : { tone: 'neutral', icon: CircleHelp, word: 'Whether this bundle trusts the server was not checked' };
  }
}

export function servingOf(entry: CertEntry, serving: Serving): StatusLabel {
  if (serving.phase === 'checking') return CHECKING;
  if (serving.phase === 'unreachable') {
    return { tone: isDown(serving) ? 'pending' : 'neutral', icon: Unplug, word: 'Could not check the server' };
  }
  const label = comparisonOf(entry, serving);
  const isRefused = serving.verdict.outcome === 'refused' && serving.phase !== 'verified';
  return isRefused ? { tone: 'bad', word: `${label.word}. Clients refuse it` } : label;
}

export function lockedNote(entry: CertEntry): string {
  return certificatesOf(entry).length > 0
    ? 'It is encrypted, but its certificates are known, so their dates are watched. Unlock it to check the rest.'
    : 'It is encrypted, so its dates are not known. Unlock it once, and its certificates are remembered until it changes.';
}

/** The cause of an entry's status, or else what its server presents. */
export function noteOf(entry: CertEntry, now: number): string | undefined {
  const { status, verdict, serving, files } = entry;
  if ('problem' in status && !isOnlyLocked(entry)) return withShortPaths(status.problem.message, files);
  const issue = worstIssueOf(entry, now);
  if (issue === 'unread') return lockedNote(entry);
  if (verdict?.outcome === 'refused') return verdict.problem.message;
  const deciding = decidingCertificate(entry, now);
  const leaf = leafOf(entry);
  if (
    (issue === 'near' || issue === 'expired') &&
    leaf &&
    deciding &&
    deciding.fingerprint256 !== leaf.fingerprint256
  ) {
    const role = deciding.subject === deciding.issuer ? 'root' : 'intermediate';
    return `The ${role} ${deciding.name} ${issue === 'near' ? 'expires before the leaf' : 'has expired'}.`;
  }
  if (
    serving &&
    'verdict' in serving &&
    serving.verdict.outcome === 'refused' &&
    serving.phase !== 'old' &&
    serving.phase !== 'other'
  ) {
    return serving.verdict.problem.message;
  }
  return serving && servingOf(entry, serving).word;
}
