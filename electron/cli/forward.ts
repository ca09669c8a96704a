import path from 'node:path';
import type { ForwardSpec, ForwardState } from '../../shared/forward';
import { parsePortSpec, parseTarget } from '../../shared/forward-syntax';
import { usesRelay } from '../../shared/relay';
import { Failure, unwrap } from '../base/failure';
import { Forwards } from '../forward/forwards';
import { checkAddresses } from '../forward/local/listeners';
import { checkPaths, usageError, type Command } from './command';
import { parseClusterCommand } from './connection';
import { parseDuration } from './duration';
import { openClusters, openContext } from './open-clusters';
import { awaitsPod, RELAY_FLAGS, relayOptionsOf, withRelayHint } from './relay-flags';
import { eventPrinter, forwardingLines, say, warnIfExposed } from './report';
import { interrupted } from './signals';
import type { Options } from './split-flags';
import { prepareLocalTls } from './unlock';

/** Announces the forward once it works, and then reports changes. Rejects if it cannot start, as kubectl would. */
async function run(forwards: Forwards, spec: ForwardSpec, podWaitMs: number): Promise<void> {
  const id = forwards.start(spec);
  let podWait: NodeJS.Timeout | undefined;
  let saidCode: string | undefined;
  const cannotStart = new Promise<never>((_, reject) => {
    let report = (state: ForwardState): void => {
      const { status } = state;
      if (status.phase === 'active') {
        clearTimeout(podWait);
        process.stdout.write(forwardingLines(state));
        report = eventPrinter(state.events);
      } else if (status.phase === 'waiting' && awaitsPod(status.reason)) {
        if (status.reason.code !== saidCode) say(status.reason.message);
        saidCode = status.reason.code;
        if (podWait) return;
        const { kind, name } = spec.target;
        const message = `No pod of ${kind} ${name}${usesRelay(spec) ? ', or its relay,' : ''} was running in time. Check its pods.`;
        podWait = setTimeout(() => reject(new Failure('no-pod', message)), podWaitMs);
      } else if (status.phase !== 'starting') reject(Failure.from(withRelayHint(status.reason)));
    };
    forwards.onChange(() => {
      const state = forwards.state(id);
      if (state) report(state);
    });
  });
  await Promise.race([interrupted(), cannotStart]).finally(() => clearTimeout(podWait));
}

const OPTIONS = {
  address: { type: 'string', multiple: true, default: ['localhost'] },
  'pod-running-timeout': { type: 'string', default: '1m' },
  'tls-cert': { type: 'string' },
  'tls-key': { type: 'string' },
  'client-ca': { type: 'string' },
  ...RELAY_FLAGS,
} satisfies Options;

export const forward: Command = async (args) => {
  const { values, positionals, kubeconfig, connection } = await parseClusterCommand(
    'forward',
    args,
    OPTIONS,
    'port-forward',
  );
  const [targetText, ...portTexts] = positionals;
  if (!targetText || portTexts.length === 0) {
    throw usageError('Name a target and at least one port, as in "fairlead forward svc/web 8080:80".');
  }
  const target = unwrap(parseTarget(targetText));
  const ports = portTexts.map((text) => unwrap(parsePortSpec(text)));
  const addresses = values.address.flatMap((list) => list.split(',')).map((address) => address.trim());
  checkAddresses(addresses);
  const podWaitMs = parseDuration(values['pod-running-timeout']);
  if (podWaitMs <= 0) throw usageError('--pod-running-timeout must be above zero. Write it as 30s, 2m or 1m30s.');
  const files = {
    '--tls-cert': values['tls-cert'],
    '--tls-key': values['tls-key'],
    '--client-ca': values['client-ca'],
  };
  checkPaths(files);
  const [cert, key, clientCa] = Object.values(files).map((file) => file && path.resolve(file));
  if (!cert && (key || clientCa)) throw usageError('--tls-key and --client-ca need a certificate. Add --tls-cert.');
  const tls = cert ? { cert, key, clientCa } : undefined;
  if (tls && ports.some(({ protocol }) => protocol))
    throw usageError('--tls-cert serves TCP only. Forward the UDP port apart.');
  const relayOptions = relayOptionsOf(values);

  const opened = await openClusters(kubeconfig, connection);
  const { clusters, certificates } = opened;
  const forwards = new Forwards(clusters, { certificates, relayOptions: () => relayOptions });
  try {
    const { name: context, namespace } = await openContext(opened);
    if (tls) await prepareLocalTls(certificates, tls);
    warnIfExposed(addresses);
    await run(forwards, { context, namespace, target, ports, addresses, tls, relay: values.relay }, podWaitMs);
    return 0;
  } finally {
    await forwards.close();
    await opened.close();
  }
};
