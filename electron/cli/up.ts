import type { ForwardStatus } from '../../shared/forward';
import { proxyLabel, proxyPhase, type FixedProxySpec } from '../../shared/proxy';
import { usesRelay } from '../../shared/relay';
import { Failure, messageOf } from '../base/failure';
import { Forwards } from '../forward/forwards';
import { checkNamespaces, Proxies } from '../forward/proxy/proxies';
import { readGroupFile } from '../saved/group-file';
import { checkLocalPorts, proxyAsPortUser } from '../saved/port-users';
import type { NamedSpec } from '../saved/specs';
import { checkPaths, usageError, type Command } from './command';
import { parseClusterCommand } from './connection';
import { chooseContext, openClusters, openContext, type OpenClusters } from './open-clusters';
import { announce, troublePrinter } from './proxy';
import { awaitsPod, RELAY_FLAGS, relayOptionsOf } from './relay-flags';
import { eventPrinter, forwardingLines, say, warnIfExposed } from './report';
import { interrupted } from './signals';
import { prepareLocalTls } from './unlock';

const nothingStarted = (): Failure =>
  new Failure('nothing-started', 'No forward could start. The cause for each is above.');

/** The members whose context and TLS files can be used. It says why of the others. */
async function prepare(members: NamedSpec[], opened: OpenClusters): Promise<NamedSpec[]> {
  const ready: NamedSpec[] = [];
  for (const { name, spec } of members) {
    try {
      const context = (await openContext(opened, spec.context)).name;
      if (spec.tls) await prepareLocalTls(opened.certificates, spec.tls);
      warnIfExposed(spec.addresses, `${name}: `);
      if (usesRelay(spec)) say(`${name}: uses a relay pod in namespace ${spec.namespace} of ${context}.`);
      ready.push({ name, spec: { ...spec, context } });
    } catch (error) {
      say(`${name}: not started. ${messageOf(error)}`);
    }
  }
  return ready;
}

/** Each has an engine to itself, since an engine runs one proxy to a context. */
interface ProxyRun {
  spec: FixedProxySpec;
  engine: Proxies;
}

async function prepareProxies(specs: FixedProxySpec[], opened: OpenClusters): Promise<ProxyRun[]> {
  const ready: ProxyRun[] = [];
  for (const spec of specs) {
    try {
      checkNamespaces(spec.namespaces);
      const context = (await openContext(opened, spec.context)).name;
      ready.push({
        spec: { ...spec, context },
        engine: new Proxies(opened.clusters),
      });
    } catch (error) {
      say(`${proxyLabel(spec)}: not started. ${messageOf(error)}`);
    }
  }
  return ready;
}

const isWaiting = ({ engine }: ProxyRun): boolean => engine.states().some((state) => proxyPhase(state) === 'waiting');

/** A pod may be on its way, which is no failure. */
const isStuck = (status: ForwardStatus | undefined): boolean =>
  status !== undefined && 'reason' in status && !awaitsPod(status.reason) && status.reason.code !== 'moving';

/** Never resolves. Rejects when a local port cannot be bound, or when all are stuck before any has worked. */
function run(forwards: Forwards, members: NamedSpec[], proxies: ProxyRun[]): Promise<never> {
  return new Promise((_, reject) => {
    const announced = new Set<string | Proxies>();
    const runs = members.map(({ name, spec }) => ({
      name,
      id: forwards.start(spec),
      print: eventPrinter([], `${name}: `),
    }));
    const giveUpIfStuck = (): void => {
      if (announced.size > 0 || !proxies.every(isWaiting)) return;
      if (runs.every(({ id }) => isStuck(forwards.state(id)?.status))) reject(nothingStarted());
    };
    for (const { spec, engine } of proxies) {
      const name = proxyLabel(spec);
      const printTroubles = troublePrinter(`${name}: `);
      engine.onChange(() => {
        const [state] = engine.states();
        if (!state || state.status.phase === 'starting') return;
        const { status } = state;
        if (status.phase === 'failed')
          return reject(new Failure(status.problem.code, `${name}: ${status.problem.message}`));
        if (proxyPhase(state) === 'active' && !announced.has(engine)) {
          announced.add(engine);
          announce(state, status.port, !status.problem);
        }
        printTroubles(state);
        giveUpIfStuck();
      });
      engine.open(spec);
    }
    forwards.onChange(() => {
      for (const { name, id, print } of runs) {
        const state = forwards.state(id);
        if (!state) continue;
        const { status } = state;
        if (status.phase === 'failed')
          return reject(new Failure(status.reason.code, `${name}: ${status.reason.message}`));
        print(state);
        if (status.phase !== 'active' || announced.has(id)) continue;
        announced.add(id);
        process.stdout.write(forwardingLines(state));
      }
      giveUpIfStuck();
    });
  });
}

export const up: Command = async (args) => {
  const { values, positionals, kubeconfig, connection } = await parseClusterCommand('up', args, RELAY_FLAGS);
  const [file, ...extra] = positionals;
  if (!file || extra.length > 0) throw usageError('Name one group file, as in "fairlead up shop.fairlead.json".');
  checkPaths({ FILE: file });
  const { forwards: members, proxies } = await readGroupFile(file);
  if (members.length + proxies.length === 0)
    throw usageError(`${file} holds no forwards. Add some to the group, and export it again.`);
  const relayOptions = relayOptionsOf(values);

  const opened = await openClusters(kubeconfig, connection);
  const forwards = new Forwards(opened.clusters, {
    certificates: opened.certificates,
    relayOptions: () => relayOptions,
  });
  let proxyRuns: ProxyRun[] = [];
  try {
    const { context, namespace } = connection.overrides;
    if (context) chooseContext(opened.clusters, context);
    for (const { spec } of members) {
      spec.context = context || spec.context;
      spec.namespace = namespace || spec.namespace;
      spec.relay ||= values.relay;
    }
    for (const spec of proxies) {
      spec.context = context || spec.context;
      if (namespace) spec.namespaces = [namespace];
    }
    const ready = await prepare(members, opened);
    proxyRuns = await prepareProxies(proxies, opened);
    if (ready.length + proxyRuns.length === 0) throw nothingStarted();
    checkLocalPorts([...ready, ...proxyRuns.map(({ spec }) => proxyAsPortUser(spec))]);
    await Promise.race([interrupted(), run(forwards, ready, proxyRuns)]);
    return 0;
  } finally {
    await Promise.all([forwards.close(), ...proxyRuns.map(({ engine }) => engine.close())]);
    await opened.close();
  }
};
