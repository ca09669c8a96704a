import path from 'node:path';
import type { ForwardSpec, ForwardState } from '../../shared/forward';
import { isObjectName, parsePortSpec, parseTarget } from '../../shared/forward-syntax';
import { Failure, unwrap } from '../base/failure';
import { Forwards } from '../forward/forwards';
import { checkAddresses } from '../forward/local/listeners';
import { checkPaths, interrupted, parseCommandLine, usageError, type Command } from './command';
import { chooseContext, openClusters } from './open-clusters';
import { eventPrinter, forwardingLines, say, warnIfExposed } from './report';
import { prepareLocalTls, unlockClientKey } from './unlock';

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

function parseDuration(text: string): number {
  const parts = [...text.matchAll(/(\d+(?:\.\d+)?)(ms|s|m|h)/gy)];
  const total = parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNIT_MS[unit] ?? 0), 0);
  if (total > 0 && parts.map(([part]) => part).join('') === text) return Math.min(total, 2 ** 31 - 1);
  throw usageError(`"${text}" is not a duration. Write it as 30s, 2m or 1m30s.`);
}

/** Announces the forward once it works, and then reports changes. Rejects if it cannot start, as kubectl would. */
async function run(forwards: Forwards, spec: ForwardSpec, podWaitMs: number): Promise<void> {
  const id = forwards.start(spec);
  let podWait: NodeJS.Timeout | undefined;
  const cannotStart = new Promise<never>((_, reject) => {
    let report = (state: ForwardState): void => {
      const { status } = state;
      if (status.phase === 'active') {
        clearTimeout(podWait);
        process.stdout.write(forwardingLines(state));
        report = eventPrinter(state.events);
      } else if (status.phase === 'waiting' && status.reason.code === 'no-pod') {
        if (podWait) return;
        say(status.reason.message);
        const message = `No pod of ${spec.target.kind} ${spec.target.name} was running in time. Check its pods.`;
        podWait = setTimeout(() => reject(new Failure('no-pod', message)), podWaitMs);
      } else if (status.phase !== 'starting') reject(Failure.from(status.reason));
    };
    forwards.onChange(() => {
      const state = forwards.state(id);
      if (state) report(state);
    });
  });
  await Promise.race([interrupted(), cannotStart]).finally(() => clearTimeout(podWait));
}

export const forward: Command = async (args) => {
  const { values, positionals } = parseCommandLine('forward', args, {
    kubeconfig: { type: 'string' },
    context: { type: 'string' },
    namespace: { type: 'string', short: 'n' },
    address: { type: 'string', multiple: true, default: ['localhost'] },
    'pod-running-timeout': { type: 'string', default: '1m' },
    'tls-cert': { type: 'string' },
    'tls-key': { type: 'string' },
    'client-ca': { type: 'string' },
  });
  const [targetText, ...portTexts] = positionals;
  if (!targetText || portTexts.length === 0) {
    throw usageError('Name a target and at least one port, as in "fairlead forward svc/web 8080:80".');
  }
  const target = unwrap(parseTarget(targetText));
  const ports = portTexts.map((text) => unwrap(parsePortSpec(text)));
  const addresses = values.address.flatMap((list) => list.split(',')).map((address) => address.trim());
  checkAddresses(addresses);
  const podWaitMs = parseDuration(values['pod-running-timeout']);
  if (values.namespace && !isObjectName(values.namespace)) {
    throw usageError(`"${values.namespace}" is not a namespace name. Names hold lower-case letters, digits and "-".`);
  }
  const files = {
    '--tls-cert': values['tls-cert'],
    '--tls-key': values['tls-key'],
    '--client-ca': values['client-ca'],
  };
  checkPaths(files);
  const [cert, key, clientCa] = Object.values(files).map((file) => file && path.resolve(file));
  if (!cert && (key || clientCa)) throw usageError('--tls-key and --client-ca need a certificate. Add --tls-cert.');
  const tls = cert ? { cert, key, clientCa } : undefined;

  const opened = await openClusters(values.kubeconfig);
  const { clusters, certificates } = opened;
  const forwards = new Forwards(clusters, { certificates });
  try {
    const context = chooseContext(clusters, values.context);
    clusters.get(context.name).onNotice(say);
    await unlockClientKey(opened, context.name);
    if (tls) await prepareLocalTls(certificates, tls);
    warnIfExposed(addresses);
    const namespace = values.namespace || context.namespace;
    await run(forwards, { context: context.name, namespace, target, ports, addresses, tls }, podWaitMs);
    return 0;
  } finally {
    await forwards.close();
    await opened.close();
  }
};
