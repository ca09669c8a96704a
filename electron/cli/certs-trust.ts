import type { CertificateInfo } from '../../shared/certs';
import { shortKey } from '../../shared/chain-verdict';
import type { Problem } from '../../shared/problem';
import {
  bundleLabel,
  placeOf,
  ROTATION_STEPS,
  whyNotWhole,
  type Rotation,
  type TrustAuthority,
  type TrustReport,
} from '../../shared/trust';
import { Failure, toProblem } from '../base/failure';
import { firstNames, oneLine } from '../base/text';
import { TrustInventory } from '../certs/cluster/trust/trust-inventory';
import { toSecond } from '../pki/verify/wording';
import { parseController, SURVEY_OPTIONS } from './certs-survey-flags';
import { usageError, wantsJson, type Command } from './command';
import { parseClusterCommand } from './connection';
import { openClusters, openContext } from './open-clusters';
import { printJson, say } from './report';
import type { Options } from './split-flags';

type AuthorityReport = CertificateInfo & Omit<TrustAuthority, 'info'>;

export interface TrustOutput extends Partial<Pick<TrustReport, 'servers'>> {
  ok: boolean;
  authorities: AuthorityReport[];
  rotations: Rotation[];
  problems: Problem[];
  warnings: Problem[];
  error?: Problem;
}

const OPTIONS = { ...SURVEY_OPTIONS, 'check-pods': { type: 'boolean' } } satisfies Options;
const MOST_NAMES = 8;

function outputOf(
  { authorities, ...report }: TrustReport,
  gaps: Problem[],
  namespace: string | null,
  notAsked: Problem | undefined,
): TrustOutput {
  // An answer that could not see the bundles, or the pods that it was to ask, must not pass.
  const error = whyNotWhole(gaps, report.warnings) ?? notAsked;
  const warnings = [...gaps, ...report.warnings];
  // It has no certificate to list, and its Secrets must not pass in silence.
  for (const { name, signs } of authorities.filter(({ info, status }) => !info && status === 'no-bundle')) {
    const message = `The certificate of ${name} is not here, so whether clients trust ${firstNames(signs.map(placeOf)) || 'its leaves'} was not checked.`;
    warnings.push({ code: 'issuer-not-seen', message });
  }
  // A namespace that does not exist lists as an empty one.
  if (authorities.length === 0 && !error) {
    const message = `No certificate was found in ${namespace ?? 'the cluster'}. Check its name${namespace ? ', or use -A' : ''}.`;
    warnings.push({ code: 'no-authorities', message });
  }
  return {
    ok: !error && report.problems.length === 0,
    authorities: authorities.flatMap(({ info, ...rest }) => (info ? { ...info, ...rest } : [])),
    ...report,
    warnings,
    error,
  };
}

async function survey(args: string[]): Promise<TrustOutput> {
  const { values, positionals, kubeconfig, connection } = await parseClusterCommand('certs trust', args, OPTIONS);
  if (positionals.length > 0) throw usageError('Name only a namespace, as in "fairlead certs trust -n shop".');
  const named = (values['ingress-controller'] ?? []).map(parseController);
  const opened = await openClusters(kubeconfig, connection);
  let trust: TrustInventory | undefined;
  try {
    const context = await openContext(opened);
    const namespace = values['all-namespaces'] ? null : context.namespace;
    const inventory = await new Promise<TrustInventory>((resolve) => {
      const opening = new TrustInventory(opened.clusters.get(context.name), namespace, () => resolve(opening));
      trust = opening;
    });
    let notAsked: Problem | undefined;
    if (values['check-pods'] && inventory.result.report) {
      const controllers = named.map((each) => ({ ...each, context: context.name }));
      const { signal } = new AbortController();
      notAsked = await inventory.checkPods({ controllers, kubeconfig, overrides: connection.overrides, signal });
    }
    const { status, gaps, report } = inventory.result;
    if (status.phase === 'failed') throw Failure.from(status.problem);
    if (!report) throw new Failure('closed', 'The list of Secrets was closed.');
    return outputOf(report, gaps, namespace, notAsked);
  } finally {
    trust?.close();
    await opened.close();
  }
}

/** A certificate's names are anyone's to choose, so they are kept from steering the terminal. */
const row = (label: string, text: string): string => (text ? `  ${label.padEnd(12)}${oneLine(text, 2000)}\n` : '');

function paragraph(authority: AuthorityReport): string {
  const { name, notAfter, status, signs, trustedBy, storedIn, servedBy } = authority;
  const age = status === 'old' || status === 'new' ? `, the ${status} CA` : '';
  const unheld = status === 'trusted' ? 'The bundles of a CA above it.' : 'No bundle here holds it.';
  const some = (names: string[]): string => firstNames(names, MOST_NAMES);
  return [
    `${name} (key ${shortKey(authority)}), until ${toSecond(notAfter)}${age}\n`,
    row('signs', some(signs.map(placeOf))),
    row('trusted by', some(trustedBy.map(bundleLabel)) || unheld),
    row('key in', some(storedIn.map(placeOf))),
    row('served by', some(servedBy.map((pod) => `${placeOf(pod)}:${pod.port}`))),
  ].join('');
}

function stepsOf({ name, step, needsCheck, message, cautions, commands }: Rotation): string {
  const place = ROTATION_STEPS.findIndex((each) => each === step);
  const where = place < 0 ? 'is done' : `is at step ${place + 1} of 4: ${step.replace('-', ' ')}`;
  return [
    `The rotation of ${name} ${where}\n`,
    row('next', needsCheck ? `${message} To check the pods, add --check-pods.` : message),
    ...commands.map((command) => row('', command)),
    ...cautions.map((caution) => row('caution', caution)),
  ].join('');
}

function textOf({ authorities, rotations, servers }: TrustOutput): string {
  const inUse = authorities.filter(({ status, storedIn }) => status !== 'unused' || storedIn.length > 0);
  const unused = authorities.length - inUse.length;
  const notes = [
    unused > 0 && `${unused} more in bundles sign${unused === 1 ? 's' : ''} nothing here. --json lists them.\n`,
    servers?.unchecked && `Not checked: what ${servers.unchecked} of the pods and routes serve. See --check-pods.\n`,
  ];
  return [...inUse.map(paragraph), ...rotations.map(stepsOf), notes.filter(Boolean).join('')]
    .filter(Boolean)
    .join('\n');
}

export const certsTrust: Command = async (args) => {
  const output = await survey(args).catch((thrown: unknown): TrustOutput => {
    return { ok: false, authorities: [], rotations: [], problems: [], warnings: [], error: toProblem(thrown) };
  });
  if (wantsJson(args)) printJson(output);
  else {
    const { problems, warnings, error } = output;
    process.stdout.write(textOf(output));
    for (const { message } of problems) say(`problem: ${message}`);
    for (const { message } of warnings.filter((each) => each.message !== error?.message)) say(`warning: ${message}`);
    if (error) say(`error: ${error.message}`);
  }
  return output.ok ? 0 : 1;
};
