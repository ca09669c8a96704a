import { EyeOff, RotateCw, ShieldCheck } from 'lucide-react';
import { useEffect, type ReactNode, type Ref } from 'react';
import type { Scope } from '../../../shared/cluster';
import type { Problem } from '../../../shared/problem';
import { DEMO_SECRET, secretId, SECRETS_GAP, type InventoryState } from '../../../shared/tls-secrets';
import { Notices } from '../../clusters/notices';
import { ConsentPlaceholder, useAwaitedConsent } from '../../clusters/consent';
import { SignInNotice, SignInPlaceholder } from '../../clusters/sign-in';
import { Welcome } from '../../clusters/welcome';
import { send } from '../../state/commands';
import { showSecret } from '../../state/navigation';
import { useSignIn } from '../../state/sign-in';
import { useApp } from '../../state/store';
import { Button } from '../../ui/button';
import { ContextName } from '../../ui/context-name';
import { Notice } from '../../ui/notice';
import { Placeholder } from '../../ui/placeholder';
import type { RowListHandle } from '../../ui/row-list';
import { DemoStrip } from '../parts/demo-strip';
import { SecretPanes } from './secret-panes';
import { useSecretsIn } from './use-secrets';

const LOADING: InventoryState = { scope: null, status: { phase: 'loading' }, gaps: [] };
const DEMO_ID = secretId(DEMO_SECRET);

const retryButton = <Button onPress={() => send('secrets.retry', undefined)}>Retry now</Button>;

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

function NoSecrets({ scope, inventory: { status, gaps } }: { scope: Scope; inventory: InventoryState }): ReactNode {
  const cluster = <ContextName context={scope.context} />;
  const place = scope.namespace ?? cluster;
  if (status.phase === 'failed') {
    return (
      <Placeholder tone="bad" title={<>Cannot list the Secrets of {cluster}</>} actions={retryButton}>
        <p>{status.problem.message}</p>
      </Placeholder>
    );
  }
  if (status.phase !== 'live') return <Placeholder tone="busy" title={<>Listing TLS Secrets in {place}</>} />;
  if (gaps.some(hidesSecrets)) {
    return (
      <Placeholder icon={EyeOff} title={<>No access to Secrets in {place}</>}>
        <p>Nothing else that you may read there names one.</p>
        <p>If your permissions are in one namespace, choose or type it above.</p>
      </Placeholder>
    );
  }
  const showAll = (): void => send('catalog.setScope', { ...scope, namespace: null });
  return (
    <Placeholder
      icon={ShieldCheck}
      title={<>No TLS Secrets in {place}</>}
      actions={scope.namespace !== null && <Button onPress={showAll}>Show all namespaces</Button>}
    >
      <p>
        Secrets of type <code>kubernetes.io/tls</code> appear here as soon as they exist, with the pods that use them.
      </p>
    </Placeholder>
  );
}

/** Few users may list webhooks, so the lesser gaps take one line until they are opened. */
function Gaps({ gaps }: { gaps: Problem[] }): ReactNode {
  if (gaps.length === 0) return null;
  const main = gaps.find(hidesSecrets) ?? (gaps.length === 1 ? gaps[0] : undefined);
  const lesser = gaps.filter((gap) => gap !== main);
  return (
    <Notice tone={gaps.some(hidesSecrets) ? 'pending' : 'neutral'} action={retryButton}>
      {main?.message}
      {lesser.length > 0 && (
        <details className="skipped">
          <summary>Some uses may be missing: {lesser.length} not listed</summary>
          <ul tabIndex={0} aria-label="Not listed">
            {lesser.map(({ message }) => (
              <li key={message}>{message}</li>
            ))}
          </ul>
        </details>
      )}
    </Notice>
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

function Inventory({ scope, list }: { scope: Scope; list: Ref<RowListHandle> }): ReactNode {
  const inventory = useInventory(scope);
  const secrets = useSecretsIn(scope);
  const signIn = useSignIn(scope.context);
  const unconsented = useAwaitedConsent(scope.context);
  const { status, gaps } = inventory;
  if (unconsented) return <ConsentPlaceholder context={unconsented} />;
  if (secrets.length === 0 && signIn) return <SignInPlaceholder signIn={signIn} />;
  return (
    <>
      {signIn && <SignInNotice signIn={signIn} />}
      {!signIn && status.phase === 'failed' && secrets.length > 0 && (
        <Notice tone="bad" action={retryButton}>
          This list may be out of date. {status.problem.message}
        </Notice>
      )}
      {/* Followed Secrets are known at once, and must not pass for the whole list. */}
      {status.phase === 'loading' && secrets.length > 0 && <Notice tone="neutral">Listing TLS Secrets…</Notice>}
      {status.phase === 'live' && <Gaps gaps={gaps} />}
      {secrets.length === 0 ? (
        <NoSecrets scope={scope} inventory={inventory} />
      ) : (
        <SecretPanes
          secrets={secrets}
          placeOf={scope.namespace === null ? ({ namespace }): string => namespace : undefined}
          list={list}
        />
      )}
      {secrets.some(({ id }) => id === DEMO_ID) && <DemoRenewal />}
    </>
  );
}

export function ClusterView({ list }: { list: Ref<RowListHandle> }): ReactNode {
  const scope = useApp((state) => state.catalog.scope);
  return (
    <>
      <Notices />
      {scope ? <Inventory key={`${scope.context}/${scope.namespace}`} scope={scope} list={list} /> : <Welcome />}
    </>
  );
}
