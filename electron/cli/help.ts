const PASSPHRASE = 'A passphrase comes from $FAIRLEAD_PASSPHRASE, or is asked for at a terminal.';

export const FORWARD_HELP = `Usage: fairlead forward [options] TARGET [LOCAL:]REMOTE...

Forwards local ports to a pod, and stays up through rollouts and lost links.

  TARGET   A pod's name, or KIND/NAME, where KIND is pod, service, deployment,
           statefulset, daemonset, replicaset, replicationcontroller or job
  REMOTE   A port's number or name. Alone, it is the local port too
  LOCAL    The local port. Leave it empty, as in :80, for any free one

Options:
      --kubeconfig FILE          Default: $KUBECONFIG, else ~/.kube/config
      --context NAME             Default: the current context
  -n, --namespace NAME           Default: the context's namespace
      --address A,B              IP addresses to listen on. Default: localhost
      --pod-running-timeout 1m   How long to wait for a first pod
      --tls-cert FILE            Serve TLS locally with this certificate
      --tls-key FILE             Its key, unless that is in the same file
      --client-ca FILE           Admit only clients that this bundle trusts
  -h, --help                     Show this help
      --version                  Show the version

${PASSPHRASE}
`;

export const UP_HELP = `Usage: fairlead up [options] FILE

Runs every forward of a group file, as the app exports it, until Ctrl+C.
One forward's trouble with its cluster does not stop the others.

Options:
      --kubeconfig FILE   Default: $KUBECONFIG, else ~/.kube/config
      --context NAME      Use this context for every forward. Default: the one
                          that each names, else the current context
  -h, --help              Show this help
      --version           Show the version

${PASSPHRASE}
`;

export const CERTS_HELP = `Usage: fairlead certs inspect [--json] FILE [--key FILE]
       fairlead certs watch [--json] (--cert FILE [--key FILE] | --ca FILE)

  inspect   Lists the certificates in FILE, checks that the key fits, and warns
            if Kubernetes would refuse the files
  watch     Reloads a pair or a CA bundle at each change, and prints its state

Files may be PEM, DER, PKCS#7, PKCS#12, or base64 of any of these.

Options:
      --key FILE    The private key, if it is not in the certificate's file
      --cert FILE   The certificate or chain to watch
      --ca FILE     The CA bundle to watch
      --json        Print only JSON, on failure too
  -h, --help        Show this help
      --version     Show the version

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
  -h, --help            Show this help
      --version         Show the version

Repositories are cached in $FAIRLEAD_CACHE_DIR, else in the user's cache folder.
`;
