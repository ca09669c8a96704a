import type { Problem } from '../../shared/problem';
import type { RelayOptions } from '../../shared/relay';
import { parseRelayText, relayText } from '../../shared/relay-text';
import { usageError } from './command';
import type { Options } from './split-flags';

export const RELAY_FLAGS = {
  relay: { type: 'boolean' },
  'relay-image': { type: 'string' },
  'relay-label': { type: 'string', multiple: true },
  'relay-annotation': { type: 'string', multiple: true },
  'relay-request': { type: 'string', multiple: true },
  'relay-limit': { type: 'string', multiple: true },
  'relay-node-selector': { type: 'string', multiple: true },
  'relay-toleration': { type: 'string', multiple: true },
  'relay-pull-secret': { type: 'string', multiple: true },
} satisfies Options;

type ListFlag = Exclude<keyof typeof RELAY_FLAGS, 'relay' | 'relay-image'>;
type Values = { 'relay-image'?: string } & Partial<Record<ListFlag, string[]>>;

const FLAG_OF_OPTION = [
  ['image', 'relay-image'],
  ['labels', 'relay-label'],
  ['annotations', 'relay-annotation'],
  ['requests', 'relay-request'],
  ['limits', 'relay-limit'],
  ['nodeSelector', 'relay-node-selector'],
  ['tolerations', 'relay-toleration'],
  ['imagePullSecrets', 'relay-pull-secret'],
] as const;

/** Each flag takes what its field in the window does. */
export function relayOptionsOf(values: Values): RelayOptions {
  const text = relayText();
  for (const [option, flag] of FLAG_OF_OPTION) text[option] = [values[flag] ?? []].flat().join('\n');
  const parsed = parseRelayText(text);
  if (parsed.ok) return parsed.options;
  const mistakes = FLAG_OF_OPTION.filter(([option]) => parsed.errors[option]);
  throw usageError(mistakes.map(([option, flag]) => `--${flag}: ${parsed.errors[option]}`).join(' '));
}

/** A pod on its way is no failure, and a cluster that scales up finds a node for a relay in time. */
export const awaitsPod = ({ code }: Problem): boolean => code === 'no-pod' || code === 'relay-unschedulable';

const HINTS: Record<string, string> = {
  'outside-cluster': 'Add --relay.',
  'half-close': 'For that, add --relay.',
  refused: 'For that, add --relay.',
};

/** The engine's messages offer the relay, and leave it to each front to say how. */
export const withRelayHint = (problem: Problem): Problem =>
  HINTS[problem.code] ? { ...problem, message: `${problem.message} ${HINTS[problem.code]}` } : problem;
