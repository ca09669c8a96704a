import { EyeOff, RotateCw, ShieldCheck } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import type { Scope } from '../../../shared/cluster';
import type { Problem } from '../../../shared/problem';
import { DEMO_SECRET, secretId, SECRETS_GAP, type InventoryState } from '../../../shared/tls-secrets';
import { send } from '../../state/commands';
import { showSecret } from '../../state/navigation';
import { useApp } from '../../state/store';
import { Button } from '../../ui/button';
import { Placeholder } from '../../ui/placeholder';
import { DemoStrip } from '../parts/demo-strip';
import { Listing, PlaceName, ShowAllButton, type ViewProps } from '../parts/listing';
import { SecretPanes } from './secret-panes';
import { useSecretsIn } from './use-secrets';

const LOADING: InventoryState = { scope: null, status: { phase: 'loading' }, gaps: [] };
const DEMO_ID = secretId(DEMO_SECRET);

/** Secrets are listed for as long as the caller is on screen, and no longer. */
function useInventory({ context, namespace }: Scope): InventoryState {
  useEffect(() => {
    send('secrets.open', { context, namespace });
    return (): void => send('secrets.close', undefined);
  }, [context, namespace]);
  return useApp(({ inventory }) =>
    inventory.scope?.context === context && inventory.scope.namespace === namespace ? inventory : LOADING,
  );
}

const hidesSecrets = ({ code }: Problem): boolean => code === SECRETS_GAP;

function NoSecrets({ scope, gaps }: { scope: Scope; gaps: Problem[] }): ReactNode {
  const place = <PlaceName scope={scope} />;
  if (gaps.some(hidesSecrets)) {
    return (
      <Placeholder icon={EyeOff} title={<>No access to Secrets in {place}</>}>
        <p>Nothing else that you may read there names one.</p>
        <p>If your permissions are in one namespace, choose or type it above.</p>
      </Placeholder>
    );
  }
  return (
    <Placeholder icon={ShieldCheck} title={<>No TLS Secrets in {place}</>} actions={<ShowAllButton scope={scope} />}>
      <p>
        Secrets of type <code>kubernetes.io/tls</code> appear here as soon as they exist, with the pods that use them.
      </p>
    </Placeholder>
  );
}

function DemoRenewal(): ReactNode {
  const renew = (): void => {
    showSecret('cluster', DEMO_ID);
    send('secrets.follow', { ...DEMO_SECRET, followed: true }, () => send('demo.renewSecret', undefined));
  };
  return (
    <DemoStrip hint="One pod picks up a renewal, and one does not">
      <Button icon={RotateCw} onPress={renew}>
        Follow and renew {DEMO_SECRET.name}
      </Button>
    </DemoStrip>
  );
}

export function ClusterView({ scope, list }: ViewProps): ReactNode {
  const inventory = useInventory(scope);
  const secrets = useSecretsIn(scope);
  return (
    <Listing
      scope={scope}
      state={inventory}
      what="TLS Secrets"
      isGrave={hidesSecrets}
      onRetry={() => send('secrets.retry', undefined)}
      empty={secrets.length === 0 && <NoSecrets scope={scope} gaps={inventory.gaps} />}
    >
      <SecretPanes
        secrets={secrets}
        placeOf={scope.namespace === null ? ({ namespace }): string => namespace : undefined}
        list={list}
      />
      {secrets.some(({ id }) => id === DEMO_ID) && <DemoRenewal />}
    </Listing>
  );
}
