import type { ForwardStatus } from '../../shared/forward';
import { Failure, messageOf } from '../base/failure';
import { Forwards } from '../forward/forwards';
import { readGroupFile } from '../settings/group-file';
import { checkLocalPorts } from '../settings/port-users';
import type { NamedSpec } from '../settings/specs';
import { checkPaths, interrupted, parseCommandLine, usageError, type Command } from './command';
import { chooseContext, openClusters, type OpenClusters } from './open-clusters';
import { eventPrinter, forwardingLines, say, warnIfExposed } from './report';
import { prepareLocalTls, unlockClientKey } from './unlock';

const nothingStarted = (): Failure =>
  new Failure('nothing-started', 'No forward could start. The cause for each is above.');

/** The members whose context and TLS files can be used. It says why of the others. */
async function prepare(members: NamedSpec[], opened: OpenClusters): Promise<NamedSpec[]> {
  const { clusters, certificates } = opened;
  const ready: NamedSpec[] = [];
  for (const { name, spec } of members) {
    try {
      const context = chooseContext(clusters, spec.context).name;
      clusters.get(context).onNotice(say);
      await unlockClientKey(opened, context);
      if (spec.tls) await prepareLocalTls(certificates, spec.tls);
      warnIfExposed(spec.addresses, `${name}: `);
      ready.push({ name, spec: { ...spec, context } });
    } catch (error) {
      say(`${name}: not started. ${messageOf(error)}`);
    }
  }
  return ready;
}

/** A pod may be on its way, which is no failure. */
const isStuck = (status: ForwardStatus | undefined): boolean =>
  status !== undefined && 'reason' in status && !['no-pod', 'moving'].includes(status.reason.code);

/** Never resolves. Rejects when a local port cannot be bound, or when all are stuck before any has worked. */
function run(forwards: Forwards, members: NamedSpec[]): Promise<never> {
  return new Promise((_, reject) => {
    const announced = new Set<string>();
    const runs = members.map(({ name, spec }) => ({
      name,
      id: forwards.start(spec),
      print: eventPrinter([], `${name}: `),
    }));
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
      if (announced.size === 0 && runs.every(({ id }) => isStuck(forwards.state(id)?.status))) reject(nothingStarted());
    });
  });
}

export const up: Command = async (args) => {
  const { values, positionals } = parseCommandLine('up', args, {
    kubeconfig: { type: 'string' },
    context: { type: 'string' },
  });
  const [file, ...extra] = positionals;
  if (!file || extra.length > 0) throw usageError('Name one group file, as in "fairlead up shop.fairlead.json".');
  checkPaths({ FILE: file });
  const members = await readGroupFile(file);
  if (members.length === 0) throw usageError(`${file} holds no forwards. Add some to the group, and export it again.`);

  const opened = await openClusters(values.kubeconfig);
  const forwards = new Forwards(opened.clusters, { certificates: opened.certificates });
  try {
    if (values.context) {
      const context = chooseContext(opened.clusters, values.context).name;
      for (const { spec } of members) spec.context = context;
    }
    const ready = await prepare(members, opened);
    if (ready.length === 0) throw nothingStarted();
    checkLocalPorts(ready);
    await Promise.race([interrupted(), run(forwards, ready)]);
    return 0;
  } finally {
    await forwards.close();
    await opened.close();
  }
};
