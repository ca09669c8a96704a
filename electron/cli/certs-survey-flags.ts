// The flags that `certs check` and `certs trust` share.
import { isObjectName } from '../../shared/forward-syntax';
import type { NamedController } from '../certs/cluster/check/controllers';
import { usageError } from './command';
import type { Options } from './split-flags';

export const SURVEY_OPTIONS = {
  json: { type: 'boolean' },
  'all-namespaces': { type: 'boolean', short: 'A' },
  'ingress-controller': { type: 'string', multiple: true },
} satisfies Options;

export function parseController(text: string): Omit<NamedController, 'context'> {
  const [, ingressClass, namespace = '', service = ''] = /^(?:([^=]+)=)?([^/]+)\/([^/]+)$/.exec(text) ?? [];
  if (isObjectName(namespace) && isObjectName(service)) return { ingressClass, namespace, service };
  throw usageError(
    '--ingress-controller takes [CLASS=]NAMESPACE/SERVICE, as in ingress-nginx/ingress-nginx-controller.',
  );
}
