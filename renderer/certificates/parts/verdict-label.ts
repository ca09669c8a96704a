import { CircleHelp } from 'lucide-react';
import type { ChainVerdict, RefusalCode } from '../../../shared/chain-verdict';
import type { StatusLabel } from '../../ui/status';

const REFUSALS: Record<RefusalCode, string> = {
  'issuer-not-found': 'Issuer missing',
  'untrusted-root': 'Untrusted root',
  'wrong-ca-key': 'Wrong CA key',
  expired: 'Expired',
  'not-yet-valid': 'Not yet valid',
  'name-mismatch': 'Wrong name',
  'wrong-usage': 'Wrong usage',
  'not-a-ca': 'Issuer not a CA',
  'path-too-long': 'Chain too long',
  'name-not-permitted': 'Name not permitted',
  'issuer-mismatch': 'Issuer mismatch',
  'unknown-critical-extension': 'Unknown extension',
  'weak-signature': 'Weak signature',
  'unusable-key': 'Unusable key',
};

export function verdictLabel(verdict: ChainVerdict): StatusLabel {
  if (verdict.outcome === 'accepted') return { tone: 'good', word: 'Valid' };
  if (verdict.outcome === 'refused') return { tone: 'bad', word: REFUSALS[verdict.problem.code] };
  return { tone: 'neutral', icon: CircleHelp, word: 'Trust not checked' };
}
