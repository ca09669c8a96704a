import type { ReactNode } from 'react';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';

/** What limits the choice of clusters. */
export function Notices(): ReactNode {
  const demoOnly = useApp((state) => state.launchMode === 'demo-only');
  const demo = useApp((state) => state.demo);
  const problems = useApp((state) => state.kubeconfig.problems);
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
    </>
  );
}
