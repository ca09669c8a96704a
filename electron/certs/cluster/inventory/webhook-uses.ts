// The four kinds that have the API server call a service, and trust it by a caBundle.
import type { X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../../shared/certs';
import type { ChainVerdict } from '../../../../shared/chain-verdict';
import type { WebhookUse } from '../../../../shared/tls-secrets';
import { pacer } from '../../../base/pace';
import type { Models } from '../../../cluster/objects/kinds';
import { describeCertificate } from '../../../pki/parse/describe';
import { verifyChain, type Chain } from '../../../pki/verify/verify-chain';
import { readHeldBundle } from './held-bundles';

export interface Webhook {
  /** Its service's. Empty for one that calls a URL, which has no pods to ask. */
  namespace: string;
  use: WebhookUse;
}

interface ClientConfig {
  service?: { name?: string; namespace?: string; port?: number };
  caBundle?: string;
}

/** A use crosses IPC, so what can verify a signature is kept beside it. */
const authorities = new WeakMap<CertificateInfo[], readonly X509Certificate[]>();
const pace = pacer();

export const authoritiesOf = ({ caBundle }: WebhookUse): readonly X509Certificate[] => authorities.get(caBundle) ?? [];

/** What the API server makes of a chain. An APIService with no caBundle has insecureSkipTLSVerify, as a rule. */
export function verdictOfApiServer(
  use: WebhookUse,
  namespace: string,
  chain: Chain,
  now: number,
): ChainVerdict | undefined {
  const certificates = authoritiesOf(use);
  if (certificates.length === 0 && use.ownerKind === 'APIService') return undefined;
  const name = `${use.service.name}.${namespace}.svc`;
  return verifyChain(chain, {
    bundle: { label: 'the caBundle', certificates },
    name,
    purpose: 'server',
    apiServer: true,
    now,
  });
}

async function readCaBundle(base64: string): Promise<CertificateInfo[]> {
  const { certificates } = await readHeldBundle('caBundle', Buffer.from(base64, 'base64'));
  const infos = certificates.map(describeCertificate);
  authorities.set(infos, certificates);
  await pace();
  return infos;
}

/** Those of one owner that differ only in their path count once. */
async function webhooksOf(
  ownerKind: string,
  name = '',
  configs: (ClientConfig | undefined)[],
): Promise<Webhook[] | undefined> {
  const found = new Map<string, Webhook>();
  for (const { service, caBundle = '' } of configs.flatMap((config) => config ?? [])) {
    if (!service && !caBundle) continue;
    const { namespace = '', name: serviceName = '', port = 443 } = { ...service };
    const key = [namespace, serviceName, port, caBundle].join('/');
    if (found.has(key)) continue;
    const use: WebhookUse = {
      kind: 'webhook',
      ownerKind,
      name,
      service: { name: serviceName, port },
      caBundle: await readCaBundle(caBundle),
    };
    found.set(key, { namespace, use });
  }
  return found.size > 0 ? [...found.values()] : undefined;
}

type Found = Promise<Webhook[] | undefined>;

export const validatingWebhooks = ({ metadata, webhooks = [] }: Models['validatingwebhookconfiguration']): Found =>
  webhooksOf(
    'ValidatingWebhookConfiguration',
    metadata?.name,
    webhooks.map(({ clientConfig }) => clientConfig),
  );

export const mutatingWebhooks = ({ metadata, webhooks = [] }: Models['mutatingwebhookconfiguration']): Found =>
  webhooksOf(
    'MutatingWebhookConfiguration',
    metadata?.name,
    webhooks.map(({ clientConfig }) => clientConfig),
  );

export const apiServiceWebhooks = ({ metadata, spec }: Models['apiservice']): Found =>
  webhooksOf('APIService', metadata?.name, [spec]);

export const conversionWebhooks = ({ metadata, spec }: Models['customresourcedefinition']): Found =>
  webhooksOf('CustomResourceDefinition', metadata?.name, [spec?.conversion?.webhook?.clientConfig]);
