// Arguments: KUBECONFIG NAMESPACE. Opens the Trust view once, as the main process would, and sends what that took.
import { TrustView } from '../../electron/certs/cluster/trust/trust-view';
import { chooseContext, openClusters } from '../../electron/cli/open-clusters';
import { measureListing } from '../lib/listing';

process.once('disconnect', () => process.exit());
const [kubeconfig, namespace = ''] = process.argv.slice(2);
const { clusters } = await openClusters(kubeconfig);
const view = new TrustView(clusters, { controllers: () => [], kubeconfigOf: () => undefined });

const cost = await measureListing(
  () =>
    new Promise<void>((resolve, reject) => {
      view.onChange(() => {
        const { status } = view.state;
        if (status.phase === 'live') resolve();
        else if (status.phase === 'failed') reject(new Error(status.problem.message));
      });
      view.setScope({ context: chooseContext(clusters, undefined).name, namespace });
    }),
);
const signed = [...view.authorities.values()].reduce((sum, { signs }) => sum + signs.length, 0);
process.send?.({ ...cost, signed, problems: view.state.problems.length });
