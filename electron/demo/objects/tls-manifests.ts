import type { Credential } from '../network/pki';
import type { KubeObject, Secret } from './models';
import { timestamp } from './resources';

/** One certificate, as cert-manager would have issued it. */
export interface Issued extends Credential {
  namespace: string;
  secret: string;
  hosts: string[];
  /** In PEM. */
  ca?: string;
  notBefore: Date;
  notAfter: Date;
}

const base64 = (text: string): string => Buffer.from(text).toString('base64');

export function secretManifest({ namespace, secret, cert, key, ca }: Issued, writtenAt: Date): Secret {
  const fieldsV1 = { 'f:data': { 'f:tls.crt': {}, 'f:tls.key': {} }, 'f:type': {} };
  const write = { manager: 'demo', operation: 'Apply', apiVersion: 'v1', fieldsType: 'FieldsV1', fieldsV1 };
  return {
    kind: 'Secret',
    type: 'kubernetes.io/tls',
    metadata: { namespace, name: secret, managedFields: [{ ...write, time: writtenAt }] },
    data: { 'tls.crt': base64(cert), 'tls.key': base64(key), ...(ca && { 'ca.crt': base64(ca) }) },
  };
}

/** cert-manager renews with a third of the lifetime left. `failure` is why that has not worked. */
export function certificateManifest(issued: Issued, failure?: string): KubeObject {
  const { namespace, secret, hosts, notBefore, notAfter } = issued;
  const renewalTime = new Date(notAfter.getTime() - (notAfter.getTime() - notBefore.getTime()) / 3);
  const ready = { type: 'Ready', status: 'True', message: 'Certificate is up to date and has not expired' };
  const failed = { type: 'Issuing', status: 'False', reason: 'Failed', message: failure };
  return {
    kind: 'Certificate',
    metadata: { namespace, name: secret.replace(/-tls$/, '') },
    spec: { secretName: secret, dnsNames: hosts, issuerRef: { kind: 'ClusterIssuer', name: 'demo' } },
    status: {
      conditions: failure ? [ready, failed] : [ready],
      notBefore,
      notAfter,
      renewalTime,
      ...(failure && { lastFailureTime: timestamp(-3 * 60 * 60 * 1000), failedIssuanceAttempts: 22 }),
    },
  };
}

export function ingressManifest({ namespace, secret, hosts }: Issued, service: string): KubeObject {
  const paths = [{ path: '/', pathType: 'Prefix', backend: { service: { name: service, port: { name: 'http' } } } }];
  return {
    kind: 'Ingress',
    metadata: { namespace, name: service },
    spec: {
      ingressClassName: 'demo',
      tls: [{ hosts, secretName: secret }],
      rules: hosts.map((host) => ({ host, http: { paths } })),
    },
  };
}
