import type { ForwardSpec, PortSpec } from '../../shared/forward';
import { isObjectName, parseTarget } from '../../shared/forward-syntax';
import { parseOptions, parseTls, type TlsText } from '../forwards/options';

export interface PortText {
  remote: string;
  local: string;
  podPortFirst?: boolean;
}

/** The edit form, as typed. */
export interface EditText {
  name: string;
  context: string;
  namespace: string;
  target: string;
  selector: string;
  ports: PortText[];
  addresses: string;
  tls?: TlsText;
}

/** By field. A port's fields are `remote0`, `local0` and so on. */
export type EditErrors = Partial<Record<string, string>>;

const SAME = 'same';

export function textOf(name: string, { context, namespace, target, ports, addresses, tls }: ForwardSpec): EditText {
  return {
    name,
    context,
    namespace,
    target: `${target.kind}/${target.name}`,
    selector: target.selector ?? '',
    ports: ports.map((port) => ({
      ...port,
      remote: String(port.remote),
      local: port.local === 'auto' ? '' : String(port.local),
    })),
    addresses: addresses.join(', '),
    tls: tls && { key: '', clientCa: '', ...tls },
  };
}

export function parseEdit(text: EditText): { ok: true; spec: ForwardSpec } | { ok: false; errors: EditErrors } {
  const errors: EditErrors = {};
  const namespace = text.namespace.trim();
  const target = parseTarget(text.target.trim());
  const tls = text.tls && parseTls(text.tls);
  if (!text.name.trim()) errors.name = 'Enter a name.';
  if (!isObjectName(namespace)) errors.namespace = 'Use lower-case letters, digits and "-".';
  if (!target.ok) errors.target = target.error.message;
  if (tls?.ok === false) errors.tls = tls.error.message;

  const ports: PortSpec[] = [];
  let addresses: string[] = [];
  for (const [index, { remote, local, podPortFirst }] of text.ports.entries()) {
    const same = local.trim().toLowerCase() === SAME;
    const parsed = parseOptions({ remote, local: same ? '' : local, addresses: text.addresses });
    if (parsed.ok) {
      const taken = ports.some((port) => port.local === parsed.port.local && Number(port.local) > 0);
      if (taken) errors[`local${index}`] = 'Another port above has this number.';
      ports.push({ ...parsed.port, ...(same && { local: SAME }), ...(podPortFirst && { podPortFirst }) });
      addresses = parsed.addresses;
    } else {
      errors[`remote${index}`] = parsed.errors.remote;
      errors[`local${index}`] = parsed.errors.local;
      errors.addresses = parsed.errors.addresses;
    }
  }
  if (!target.ok || Object.values(errors).some(Boolean)) return { ok: false, errors };
  const selector = target.value.kind === 'pod' ? text.selector.trim() : '';
  return {
    ok: true,
    spec: {
      context: text.context,
      namespace,
      target: { ...target.value, ...(selector && { selector }) },
      ports,
      addresses,
      ...(tls?.ok && { tls: tls.value }),
    },
  };
}
