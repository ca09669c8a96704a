import type { ReactNode } from 'react';
import { useShallow } from 'zustand/react/shallow';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { awaitsConsent, ConsentNotice } from './consent';
import { SignInNotice } from './sign-in';

/** What limits the choice of clusters. `alone` says that no list of the chosen context stands below. */
export function Notices({ alone }: { alone?: boolean }): ReactNode {
  const demoOnly = useApp((state) => state.launchMode === 'demo-only');
  const demo = useApp((state) => state.demo);
  const problems = useApp((state) => state.kubeconfig.problems);
  const signIns = useApp((state) => state.signIns);
  // The catalog shows its own.
  const chosen = useApp((state) => (alone ? undefined : state.catalog.scope?.context));
  const unconsented = useApp(
    useShallow(({ kubeconfig, catalog, forwards, proxies }) => {
      const wanted = [catalog.scope, ...[...forwards.values(), ...proxies.values()].map(({ spec }) => spec)];
      return kubeconfig.contexts.filter(
        (each) => awaitsConsent(each) && wanted.some((by) => by?.context === each.name),
      );
    }),
  );
  return (
    <>
      {demoOnly && (
        <Notice tone="neutral">
          Demo only: this fallback build of Electron gets no security fixes, so your kubeconfig is left unread. To use
          your own clusters all the same, run <code className="unbroken">npm start -- --real-clusters</code>
        </Notice>
      )}
      {demo.phase === 'failed' && (
        <Notice tone="bad" action={<Button onPress={() => send('demo.open', undefined)}>Try again</Button>}>
          The demo cluster could not start. {demo.problem.message}
        </Notice>
      )}
      {problems.map(({ message }) => (
        <Notice
          key={message}
          tone="pending"
          action={<Button onPress={() => send('kubeconfig.reload', undefined)}>Read again</Button>}
        >
          {message}
        </Notice>
      ))}
      {unconsented.map((context) => context.name !== chosen && <ConsentNotice key={context.name} context={context} />)}
      {signIns.map((signIn) => signIn.context !== chosen && <SignInNotice key={signIn.context} signIn={signIn} />)}
    </>
  );
}
