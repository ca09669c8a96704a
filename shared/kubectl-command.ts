import type { ForwardState, PortSpec } from './forward';

type Shell = 'posix' | 'windows';

const PLAIN = /^[\w:/][\w@:./-]*$/;

function quote(word: string, shell: Shell): string {
  if (PLAIN.test(word)) return word;
  // Backslashes stand outside the quotes, because fish reads them inside.
  if (shell === 'posix') return word.replace(/(['\\])|[^'\\]+/g, (run, mark) => (mark ? `\\${run}` : `'${run}'`));
  // Double quotes serve cmd and PowerShell alike. What either would expand there is quoted for PowerShell.
  if (!/["“”„$`%!\\\p{Cc}]/u.test(word)) return `"${word}"`;
  return `'${word.replace(/['‘’‚‛]/g, '$&$&')}'`;
}

function portArgument(local: PortSpec['local'], remote: number | string): string {
  if (local === 'same' || (local === 'auto' && typeof remote === 'number' && remote > 1023)) return String(remote);
  return `${local === 'auto' || local === 0 ? '' : local}:${remote}`;
}

/**
 * The `kubectl port-forward` command that does what this forward does, local TLS aside. `kubeconfig` is for a context
 * that kubectl would not find.
 */
export function kubectlCommand(
  state: Pick<ForwardState, 'spec'> & Partial<ForwardState>,
  shell: Shell,
  kubeconfig?: string,
): string {
  const { spec, pod, ports: bound = [] } = state;
  const { kind, name, selector } = spec.target;
  const line = (...words: string[]): string => words.map((word) => quote(word, shell)).join(' ');
  const option = (flag: string, value: string): string => `${flag} ${line(value)}`;
  const scope = [
    ...(kubeconfig ? [option('--kubeconfig', kubeconfig)] : []),
    ...(spec.context ? [option('--context', spec.context)] : []),
    option('-n', spec.namespace),
  ];

  // kubectl takes no selector, and reads a service's port only as the service's own.
  const podPortsKnown = spec.ports.every((_, index) => bound[index]?.podPort !== undefined);
  const byPodPort = kind === 'service' && spec.ports.some(({ podPortFirst }) => podPortFirst) && podPortsKnown;
  let target = line(`${kind}/${name}`);
  if (pod && (selector || byPodPort)) target = line(`pod/${pod}`);
  else if (selector) {
    const filter = [option('-l', selector), option('--field-selector', 'status.phase=Running')];
    target = `$(kubectl get pods ${[...scope, ...filter, option('-o', 'jsonpath={.items[0].metadata.name}')].join(' ')})`;
  }
  const ports = spec.ports.map(({ local, remote }, index) =>
    portArgument(bound[index]?.local ?? local, (pod && byPodPort && bound[index]?.podPort) || remote),
  );
  const addresses = spec.addresses.join(',');
  const address = addresses === 'localhost' ? [] : [option('--address', addresses)];
  return ['kubectl port-forward', ...scope, ...address, target, line(...ports)].join(' ');
}
