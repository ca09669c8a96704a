import { portNumber } from '../../shared/forward-syntax';
import { NAMES_UNLISTED, type ProxySpec, type ProxyState } from '../../shared/proxy';
import { Failure } from '../base/failure';
import { checkNamespaces, Proxies } from '../forward/proxy/proxies';
import { usageError, type Command } from './command';
import { parseClusterCommand } from './connection';
import { openClusters, openContext } from './open-clusters';
import { say } from './report';
import { interrupted } from './signals';
import type { Options } from './split-flags';

const OPTIONS = {
  namespace: { type: 'string', short: 'n', multiple: true },
  port: { type: 'string' },
} satisfies Options;

function parsePort(text: string | undefined): number | undefined {
  if (!text) return undefined;
  const port = portNumber(text);
  if (port !== undefined) return port;
  throw usageError(`"${text}" is not a port. Give --port a number up to 65535, or 0 for any free one.`);
}

export function announce({ spec, names }: ProxyState, port: number, listed: boolean): void {
  process.stdout.write(`Proxy on 127.0.0.1:${port}\n`);
  if (!listed) return;
  // A namespace that does not exist lists as an empty one.
  const empty = spec.namespaces.filter((each) => !names.some(({ namespace }) => namespace === each));
  for (const namespace of empty) say(`warning: namespace ${namespace} has no services. Check its name.`);
  if (names.length > 0) say(`Its names are listed at http://localhost:${port}/`);
}

function troublesOf({ status, names }: ProxyState): string[] {
  const ofNames = names.flatMap(({ id, lastError }) => (lastError ? `${id}: ${lastError.message}` : []));
  return 'problem' in status && status.problem ? [`warning: ${status.problem.message}`, ...ofNames] : ofNames;
}

/** Returns a function that prints each trouble of a proxy as it arises. */
export function troublePrinter(prefix = ''): (state: ProxyState) => void {
  let said: string[] = [];
  return (state) => {
    const troubles = troublesOf(state);
    for (const trouble of troubles) if (!said.includes(trouble)) say(prefix + trouble);
    said = troubles;
  };
}

/** Announces the proxy once it has its names, and then reports each new trouble. Rejects if it cannot start. */
function run(proxies: Proxies, spec: ProxySpec): Promise<never> {
  return new Promise((_, reject) => {
    const printTroubles = troublePrinter();
    let announced = false;
    proxies.onChange(() => {
      const [state] = proxies.states();
      if (!state || state.status.phase === 'starting') return;
      const { status } = state;
      if (status.phase === 'failed') return reject(Failure.from(status.problem));
      if (!announced) {
        if (status.problem && status.problem.code !== NAMES_UNLISTED) return reject(Failure.from(status.problem));
        announce(state, status.port, !status.problem);
        announced = true;
      }
      printTroubles(state);
    });
    proxies.open(spec);
  });
}

export const proxy: Command = async (args) => {
  const { values, positionals, kubeconfig, connection } = await parseClusterCommand('proxy', args, OPTIONS);
  if (positionals.length > 0) throw usageError('Name the namespaces with -n, as in "fairlead proxy -n shop,billing".');
  const named = (values.namespace ?? []).flatMap((list) => list.split(',')).flatMap((each) => each.trim() || []);
  if (named.length > 0) checkNamespaces(named);
  const port = parsePort(values.port);

  const opened = await openClusters(kubeconfig, connection);
  const proxies = new Proxies(opened.clusters);
  try {
    const { name: context, namespace } = await openContext(opened);
    const namespaces = named.length > 0 ? named : [namespace];
    await Promise.race([interrupted(), run(proxies, { context, namespaces, port })]);
    return 0;
  } finally {
    await proxies.close();
    await opened.close();
  }
};
