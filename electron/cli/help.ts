export const FORWARD_HELP = `Usage: fairlead forward [options] TARGET [LOCAL:]REMOTE...

Forwards local ports to a pod, and keeps them up through rollouts and lost links.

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
`;
