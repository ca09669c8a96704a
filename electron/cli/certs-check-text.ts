// What `certs check` found, as text.
import { routeOf } from '../../shared/tls-secrets';
import { oneLine } from '../base/text';
import { toSecond } from '../pki/verify/wording';
import type { CheckReport, PodReport, SecretReport } from './certs-check-report';

/** A certificate's names are anyone's to choose, so they are kept from steering the terminal. */
const row = (label: string, text: string): string => label.padEnd(13) + oneLine(text, 2000);

function podLines(pod: PodReport, secret: SecretReport): string[] {
  const { namespace, name, port, ingress, outcome, cause, cure } = pod;
  const place = `${namespace === secret.namespace ? '' : `${namespace}/`}${name}${port === null ? '' : `:${port}`}`;
  const notes = [cause?.message, cure].flatMap((note) => (note ? row('', note) : []));
  return [row(outcome, ingress ? `${place} (${routeOf(pod)})` : place), ...notes];
}

/** "Valid" is said only of what a client accepts. */
function headingOf({ namespace, name, chainNotAfter, endsWith, expired, verdict, problems }: SecretReport): string {
  if (!chainNotAfter) return `${namespace}/${name}`;
  const isValid =
    verdict?.outcome === 'accepted' && problems.every(({ code }) => code === 'stale' || code === 'expires-soon');
  const words = expired ? 'expired at' : isValid ? 'valid until' : 'ends at';
  return oneLine(
    `${namespace}/${name}, ${words} ${toSecond(chainNotAfter)}${endsWith ? `, with its CA ${endsWith}` : ''}`,
    2000,
  );
}

function paragraph(secret: SecretReport): string {
  const { verdict, problem, problems, warnings, pods } = secret;
  const failing = new Set(problems.map(({ message }) => message));
  const lines = [
    // A stale pod has its own lines.
    ...problems.flatMap(({ code, message }) => (code === 'stale' ? [] : row('problem', message))),
    ...(verdict?.outcome === 'not-checked' ? [row('not checked', verdict.problem?.message ?? '')] : []),
    ...(pods.length > 0 ? pods.flatMap((pod) => podLines(pod, secret)) : ['No pod was asked.']),
    ...[...(problem ? [problem] : []), ...warnings].flatMap(({ message }) =>
      failing.has(message) ? [] : row('warning', message),
    ),
  ];
  return [headingOf(secret), ...lines.map((line) => `  ${line}`), ''].join('\n');
}

export const textOf = ({ secrets }: CheckReport): string => secrets.map(paragraph).join('\n');
