import { Anchor, FlaskConical, Server } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Placeholder } from '../ui/placeholder';

/** Stands in for the catalog until there is a cluster to list. */
export function Welcome(): ReactNode {
  const { loaded, contexts, paths, problems } = useApp((state) => state.kubeconfig);
  const demo = useApp((state) => state.demo);
  if (demo.phase === 'starting') return <Placeholder tone="busy" title="Starting the demo cluster" />;
  if (!loaded) return <Placeholder tone="busy" title="Reading your kubeconfig" />;
  if (contexts.length > 0) {
    return (
      <Placeholder icon={Server} title="Choose a context">
        <p>Your kubeconfig names no current context. Pick one above to see its services and pods.</p>
      </Placeholder>
    );
  }
  const actions = (
    <>
      <Button variant="primary" icon={FlaskConical} autoFocus onPress={() => send('demo.open', undefined)}>
        Try the demo cluster
      </Button>
      <Button onPress={() => send('kubeconfig.reload', undefined)}>Look again</Button>
    </>
  );
  return (
    <Placeholder
      icon={Anchor}
      title={problems.length > 0 ? 'No usable kubeconfig' : 'No clusters found'}
      actions={actions}
    >
      <p>Fairlead looked for contexts where kubectl does:</p>
      {paths.map((path) => (
        <p key={path}>
          <code>{path}</code>
        </p>
      ))}
      <p>Put a kubeconfig there, or try the demo cluster, which runs on this computer.</p>
    </Placeholder>
  );
}
