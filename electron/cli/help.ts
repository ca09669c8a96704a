const PASSPHRASE = 'A passphrase comes from $FAIRLEAD_PASSPHRASE, or is asked for at a terminal.';

const KUBECTL_HELP = `kubectl's flags, with its rules:
      --kubeconfig FILE          Default: $KUBECONFIG, else ~/.kube/config,
                                 else a pod's service account
      --context NAME             Default: the current context
      --cluster NAME, --user NAME
                                 Use these entries of the kubeconfig
  -n, --namespace NAME           Default: the context's namespace
  -s, --server URL               The API server's address
      --certificate-authority FILE, --tls-server-name NAME
      --insecure-skip-tls-verify How to check its certificate
      --token TOKEN, --username NAME, --password PASSWORD
      --client-certificate FILE, --client-key FILE
                                 Credentials
      --as USER, --as-group GROUP, --as-uid UID, --as-user-extra KEY=VALUE
                                 Whom to impersonate
      --request-timeout 30s      The limit for one request. Default: none
      --kuberc FILE              Default: $KUBERC, else ~/.kube/kuberc
  -v, --v LEVEL                  From 6 up, log each request
The rest of "kubectl options" are accepted, and change nothing.`;

const RELAY_HELP = `A relay is a pod that Fairlead creates in the namespace, and deletes at the end:
      --relay                    Use one. A host or a UDP port implies this
      --relay-image IMAGE        Any image with node 20 or later on its PATH
      --relay-label KEY=VALUE, --relay-annotation KEY=VALUE
      --relay-request RESOURCE=AMOUNT, --relay-limit RESOURCE=AMOUNT
      --relay-node-selector KEY=VALUE, --relay-pull-secret NAME
      --relay-toleration KEY[=VALUE][:EFFECT]
                                 Set these on it. Each may be repeated`;

export const FORWARD_HELP = `Usage: fairlead forward [options] TARGET [LOCAL:]REMOTE[/udp]...

Forwards local ports to a pod, and stays up through rollouts and lost links.

  TARGET   A pod's name, or KIND/NAME, where KIND is pod, service, deployment,
           statefulset, daemonset, replicaset, replicationcontroller or job.
           host/NAME_OR_IP is any host that the cluster can reach
  REMOTE   A port's number or name. Alone, it is the local port too
  LOCAL    The local port. Leave it empty, as in :80, for any free one

Options:
      --address A,B              IP addresses to listen on. Default: localhost
      --pod-running-timeout 1m   How long to wait for a first pod
      --tls-cert FILE            Serve TLS locally with this certificate
      --tls-key FILE             Its key, unless that is in the same file
      --client-ca FILE           Admit only clients that this bundle trusts
  -h, --help                     Show this help
      --version                  Show the version

${RELAY_HELP}

${KUBECTL_HELP}

${PASSPHRASE}
`;

export const UP_HELP = `Usage: fairlead up [options] FILE

Runs every forward and proxy of a group file from the app, until Ctrl+C.
One forward's trouble with its cluster does not stop the others.
kubectl's flags apply to every forward, and replace what the file says.

Options:
  -h, --help                     Show this help
      --version                  Show the version

${RELAY_HELP}

${KUBECTL_HELP}

${PASSPHRASE}
`;

export const PROXY_HELP = `Usage: fairlead proxy [options] -n NS[,NS...]

Opens namespaces by name on one loopback port, until Ctrl+C. It speaks SOCKS5,
HTTP CONNECT and plain HTTP proxying, and leads nowhere else.

  curl -x socks5h://127.0.0.1:7080 http://web.shop/
  http://web.shop.localhost:7080        In a browser, with no settings
  http://9090.web.shop.localhost:7080   Another port of that service

A name is SERVICE.NS, or POD.SERVICE.NS under a headless service. It may end in
.svc or .svc.cluster.local. The IPs of those services and pods work too.

Options:
  -n, --namespace NS[,NS...]     The namespaces to open. May be repeated
      --port N                   0 for any free one. Default: 7080 if it is free
  -h, --help                     Show this help
      --version                  Show the version

${KUBECTL_HELP}

${PASSPHRASE}
`;

export const CERTS_HELP = `Usage: fairlead certs check [--json] [-n NS | -A] [options] [SECRET...]
       fairlead certs inspect [--json] FILE [--key FILE]
       fairlead certs trust [--json] [-n NS | -A] [options]
       fairlead certs verify [--json] [--ca FILE] [--name HOST] FILE|HOST:PORT
       fairlead certs watch [--json] (--cert FILE [--key FILE] | --ca FILE)

  check     Judges each TLS Secret and shakes hands with its pods. Exits with 1
            for a stale pod, and for whatever makes a client fail now
  inspect   Lists the certificates in FILE, checks that the key fits, and warns
            if Kubernetes would refuse the files. FILE may also be a keystore,
            a Secret, a ConfigMap, a kubeconfig, or - for standard input
  trust     Lists each CA with the Secrets that it signs and the bundles that
            hold it. Exits with 1 if a bundle would reject a Secret or a pod
  verify    Says whether a client accepts a chain, and if not, which link breaks
  watch     Reloads a pair or a CA bundle at each change, and prints its state

Files may be PEM, DER, PKCS#7, PKCS#12, or base64 of any of these.

Options of check and trust:
  -A, --all-namespaces
                    Take in every namespace
      --check-pods  For trust: ask each pod which CA its leaf comes from
      --expires-within TIME
                    For check: fail if a chain ends within TIME, such as 14d
      --ingress-controller [CLASS=]NAMESPACE/SERVICE
                    Ask this service's pods about Ingresses and Gateways.
                    May be repeated
      --wait        For check: wait until no pod can still be propagating

Other options:
      --key FILE    The private key, if it is not in the certificate's file
      --cert FILE   The certificate or chain to watch
      --ca FILE     The CA bundle to watch, or to verify with in place of the
                    system's roots
      --name HOST   The name to verify. Default: a server's own
      --usage server|client
                    What to verify the certificate as. Default: server
      --json        Print only JSON, on failure too
  -h, --help        Show this help
      --version     Show the version

check and trust take ${KUBECTL_HELP}

${PASSPHRASE}
`;

export const RESOLVE_HELP = `Usage: fairlead resolve [options] URL_OR_DIR

Follows every reference of a kustomization, builds it with kustomize or kubectl,
and lists its objects. On failure it names the cause and each broken reference.

Options:
      --render          Print the YAML that kustomize builds
      --json            Print only JSON, on failure too
      --parse-only      Show how kustomize splits a git URL, and fetch nothing
      --as file|git     Fetch the URL in this way only
      --allow-private   Let remote content lead to file:// URLs, and to
                        loopback, link-local and private addresses
      --enable-helm     Render Helm charts with your helm
      --load-restrictor LoadRestrictionsNone
                        Allow files outside a kustomization's folder. Remote
                        content stays within its repository
  -h, --help            Show this help
      --version         Show the version

Repositories are cached in $FAIRLEAD_CACHE_DIR, else in the user's cache folder.
`;

export const DIFF_HELP = `Usage: fairlead diff [options] URL_OR_DIR

Builds a kustomization, and shows what applying it would change in the cluster.
Each object goes to the API server as a dry run, so nothing is written.
Exits with 0 for no change, 1 for changes, and 2 for an error, or an object that
is rejected or cannot be read.

Options:
      --json                     Print only JSON, on failure too
      --show-secrets             Print the values of Secrets
      --enable-helm              Render helmCharts with your helm
      --load-restrictor LoadRestrictionsNone
                                 Allow files outside a kustomization's folder
      --fetch-as file|git        Fetch the URL in this way only
      --allow-private            Let remote content lead to file:// URLs, and to
                                 loopback, link-local and private addresses
  -h, --help                     Show this help
      --version                  Show the version

${KUBECTL_HELP}

${PASSPHRASE}
`;
