// The fields that Fairlead reads of kinds that client-node has no types for.

interface Metadata {
  name?: string;
  namespace?: string;
}

interface Condition {
  type: string;
  status: string;
  reason?: string;
  message?: string;
}

/** Of gateway.networking.k8s.io/v1. A ListenerSet has the same listeners, and a parent in place of a class. */
export interface Gateway {
  metadata?: Metadata;
  spec?: {
    gatewayClassName?: string;
    parentRef?: Metadata;
    listeners?: {
      name?: string;
      hostname?: string;
      port?: number;
      tls?: { mode?: string; certificateRefs?: { group?: string; kind?: string; name: string; namespace?: string }[] };
    }[];
  };
  status?: { listeners?: { name: string; conditions?: Condition[] }[] };
}

/** Of networking.istio.io/v1. */
export interface IstioGateway {
  metadata?: Metadata;
  spec?: {
    selector?: Record<string, string>;
    servers?: {
      port?: { number?: number };
      hosts?: string[];
      tls?: { mode?: string; credentialName?: string; credentialNames?: string[] };
    }[];
  };
}

/** An IngressRoute or an IngressRouteTCP, of traefik.io/v1alpha1. */
export interface TraefikRoute {
  metadata?: Metadata;
  spec?: { routes?: { match?: string }[]; tls?: { secretName?: string; passthrough?: boolean } };
}

/** Of traefik.io/v1alpha1. */
export interface TlsStore {
  metadata?: Metadata;
  spec?: { defaultCertificate?: { secretName?: string }; certificates?: { secretName?: string }[] };
}

/** Of route.openshift.io/v1. */
export interface OpenShiftRoute {
  metadata?: Metadata;
  spec?: { host?: string; tls?: { externalCertificate?: { name?: string } } };
}

/** Of cert-manager.io/v1. */
export interface Certificate {
  metadata?: Metadata;
  spec?: { secretName?: string; commonName?: string; dnsNames?: string[] };
  status?: {
    conditions?: Condition[];
    notBefore?: string;
    notAfter?: string;
    renewalTime?: string;
    lastFailureTime?: string;
    failedIssuanceAttempts?: number;
  };
}
