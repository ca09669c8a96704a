import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import pLimit from 'p-limit';
import { isObjectName } from '../../shared/forward-syntax';
import type { Problem } from '../../shared/problem';
import { isUnreadable } from '../../shared/secret-faults';
import type { TlsSecret } from '../../shared/tls-secrets';
import { Failure, toProblem } from '../base/failure';
import { checkPods, SECRETS_AT_ONCE } from '../certs/cluster/check/check-pods';
import { expectedOf } from '../certs/cluster/check/judge';
import { isPropagating, PROPAGATING_MS } from '../certs/cluster/follow/lagging';
import { SecretInventory } from '../certs/cluster/inventory/inventory';
import type { Cluster } from '../cluster/cluster';
import { failedReport, reportOf, type Checked, type CheckReport, type Findings } from './certs-check-report';
import { textOf } from './certs-check-text';
import { parseController, SURVEY_OPTIONS } from './certs-survey-flags';
import { usageError, wantsJson, type Command } from './command';
import { parseClusterCommand } from './connection';
import { parseLongDuration } from './duration';
import { openClusters, openContext } from './open-clusters';
import { printJson, say } from './report';
import type { Options } from './split-flags';

const OPTIONS = {
  ...SURVEY_OPTIONS,
  'expires-within': { type: 'string' },
  wait: { type: 'boolean' },
} satisfies Options;

function parseMargin(text: string | undefined): number {
  const margin = text === undefined ? 0 : parseLongDuration(text);
  if (margin < 0) throw usageError('--expires-within takes a time from now, as in 14d.');
  return margin;
}

/** What keeps an inventory from being checked in full. Without Secrets, Certificates will do if they describe every row. */
function obstacleIn(
  inventory: SecretInventory,
  namespace: string | null,
  name: string | undefined,
): Problem | undefined {
  const rows = [...inventory.secrets.values()];
  const described = rows.length > 0 && rows.every((row) => expectedOf(row));
  const gap = inventory.gapIn('pod') ?? (described ? undefined : inventory.gapIn('secret'));
  if (gap) return gap;
  if (name !== undefined && rows.length === 0) {
    const message = `There is no TLS Secret ${name} in ${namespace ?? 'any namespace'}. Check its name.`;
    return { code: 'not-found', message };
  }
  // A Certificate stands in for a Secret that may not be read, but not for a named one that is missing or empty.
  const isUnchecked = (row: TlsSecret): boolean =>
    isUnreadable(row)
      ? !expectedOf(row)
      : row.chain.length === 0 && (name !== undefined || row.problem?.httpStatus !== undefined);
  return rows.find(isUnchecked)?.problem;
}

async function check(args: string[]): Promise<CheckReport> {
  const { values, positionals, kubeconfig, connection } = await parseClusterCommand('certs check', args, OPTIONS);
  const names = [...new Set(positionals.map((each) => each.replace(/^secrets?\//, '')))];
  if (!names.every(isObjectName))
    throw usageError('Name Secrets, or none for all, as in "fairlead certs check -n shop web-tls".');
  const named = (values['ingress-controller'] ?? []).map(parseController);
  const marginMs = parseMargin(values['expires-within']);

  const opened = await openClusters(kubeconfig, connection);
  const { overrides } = connection;
  const ending = new AbortController();
  const { signal } = ending;
  setMaxListeners(0, signal);
  const inTurn = pLimit(SECRETS_AT_ONCE);
  async function survey(cluster: Cluster, namespace: string | null, name?: string): Promise<Findings> {
    const inventory = new SecretInventory(cluster, { namespace, name, onChange() {} });
    try {
      await inventory.settled(signal);
      const { status, gaps, secrets } = inventory;
      if (status.phase === 'failed') throw Failure.from(status.problem);
      const obstacle = obstacleIn(inventory, namespace, name);
      const controllers = named.map((each) => ({ ...each, context: cluster.context }));
      async function checkOne(secret: TlsSecret): Promise<Checked> {
        const found = await inTurn(() =>
          checkPods({ cluster, inventory, secret, controllers, kubeconfig, overrides, signal }),
        );
        if (!values.wait || !found.pods.some(isPropagating)) return { secret, ...found };
        await setTimeout(PROPAGATING_MS, undefined, { signal });
        // The inventory is live, and keeps a certificate's date through later writes, so the wait has an end.
        return checkOne(inventory.secrets.get(secret.id) ?? secret);
      }
      const checks = [...secrets.values()].map(checkOne);
      return { checked: await Promise.all(checks), gaps, obstacle };
    } finally {
      inventory.close();
    }
  }
  try {
    const context = await openContext(opened);
    const cluster = opened.clusters.get(context.name);
    const namespace = values['all-namespaces'] ? null : context.namespace;
    // A Secret that is named is read alone, so a role may be confined to it.
    const surveys =
      names.length > 0 ? names.map((name) => survey(cluster, namespace, name)) : [survey(cluster, namespace)];
    return reportOf(await Promise.all(surveys), namespace, Date.now(), marginMs);
  } finally {
    ending.abort();
    await opened.close();
  }
}

export const certsCheck: Command = async (args) => {
  const report = await check(args).catch((error: unknown) => failedReport(toProblem(error)));
  if (wantsJson(args)) printJson(report);
  else {
    process.stdout.write(textOf(report));
    for (const { message } of report.warnings) say(`warning: ${message}`);
    if (report.error) say(`error: ${report.error.message}`);
  }
  return report.ok ? 0 : 1;
};
