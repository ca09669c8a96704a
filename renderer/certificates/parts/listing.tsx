// What the views that list a cluster's objects have in common.
import type { ReactNode, Ref } from 'react';
import type { Scope } from '../../../shared/cluster';
import type { Problem } from '../../../shared/problem';
import type { InventoryState } from '../../../shared/tls-secrets';
import { ConsentPlaceholder, useAwaitedConsent } from '../../clusters/consent';
import { Notices } from '../../clusters/notices';
import { SignInNotice, SignInPlaceholder } from '../../clusters/sign-in';
import { Welcome } from '../../clusters/welcome';
import { send } from '../../state/commands';
import { useSignIn } from '../../state/sign-in';
import { useApp } from '../../state/store';
import { Button } from '../../ui/button';
import { ContextName } from '../../ui/context-name';
import { Notice } from '../../ui/notice';
import { Placeholder } from '../../ui/placeholder';
import type { RowListHandle } from '../../ui/row-list';

export interface ViewProps {
  scope: Scope;
  list: Ref<RowListHandle>;
}

/** Draws a view for the chosen context and namespace, anew for each. */
export function InScope({
  view: View,
  list,
}: { view: (props: ViewProps) => ReactNode } & Pick<ViewProps, 'list'>): ReactNode {
  const scope = useApp((state) => state.catalog.scope);
  return (
    <>
      <Notices />
      {scope ? <View key={`${scope.context}/${scope.namespace}`} scope={scope} list={list} /> : <Welcome />}
    </>
  );
}

export const PlaceName = ({ scope }: { scope: Scope }): ReactNode =>
  scope.namespace ?? <ContextName context={scope.context} />;

export function ShowAllButton({ scope }: { scope: Scope }): ReactNode {
  if (scope.namespace === null) return null;
  return <Button onPress={() => send('catalog.setScope', { ...scope, namespace: null })}>Show all namespaces</Button>;
}

interface GapsProps {
  gaps: Problem[];
  /** It hides what the view is there to show. */
  isGrave: (gap: Problem) => boolean;
  retry: ReactNode;
}

/** Few users may list webhooks, so the lesser gaps take one line until they are opened. */
function Gaps({ gaps, isGrave, retry }: GapsProps): ReactNode {
  if (gaps.length === 0) return null;
  const main = gaps.length === 1 ? gaps : gaps.filter(isGrave);
  const lesser = gaps.filter((gap) => !main.includes(gap));
  return (
    <Notice tone={gaps.some(isGrave) ? 'pending' : 'neutral'} action={retry}>
      {main.map(({ message }) => message).join('\n')}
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

interface Props extends Pick<GapsProps, 'isGrave'> {
  scope: Scope;
  state: Pick<InventoryState, 'status' | 'gaps'>;
  /** Such as `TLS Secrets`. */
  what: string;
  onRetry: () => void;
  /** Shown in place of the children where there are no rows, once all has been listed. */
  empty: ReactNode | undefined;
  children: ReactNode;
}

/** Consent, signing in, loading, failing and gaps, around a view's rows. */
export function Listing({ scope, state: { status, gaps }, what, isGrave, onRetry, empty, children }: Props): ReactNode {
  const signIn = useSignIn(scope.context);
  const unconsented = useAwaitedConsent(scope.context);
  const retry = <Button onPress={onRetry}>Retry now</Button>;
  if (unconsented) return <ConsentPlaceholder context={unconsented} />;
  if (empty && signIn) return <SignInPlaceholder signIn={signIn} />;
  if (empty && status.phase === 'failed') {
    const title = (
      <>
        Cannot list the Secrets of <ContextName context={scope.context} />
      </>
    );
    return (
      <Placeholder tone="bad" title={title} actions={retry}>
        <p>{status.problem.message}</p>
      </Placeholder>
    );
  }
  if (empty && status.phase !== 'live') {
    const title = (
      <>
        Listing {what} in <PlaceName scope={scope} />
      </>
    );
    return <Placeholder tone="busy" title={title} />;
  }
  return (
    <>
      {signIn && <SignInNotice signIn={signIn} />}
      {!signIn && status.phase === 'failed' && (
        <Notice tone="bad" action={retry}>
          This list may be out of date. {status.problem.message}
        </Notice>
      )}
      {/* Rows that were known before must not pass for the whole list. */}
      {status.phase === 'loading' && <Notice tone="neutral">Listing {what}…</Notice>}
      {status.phase === 'live' && <Gaps gaps={gaps} isGrave={isGrave} retry={retry} />}
      {empty || children}
    </>
  );
}
