import type { ReactNode } from 'react';
import { awaitsConsent, ConsentNotice } from '../clusters/consent';
import { ScopePickers } from '../clusters/scope-pickers';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { ContextName } from '../ui/context-name';
import { Form, FormActions } from '../ui/form';
import { Modal } from '../ui/modal';

export function ClusterDialog({ onCompare, onClose }: { onCompare: () => void; onClose: () => void }): ReactNode {
  const scope = useApp((state) => state.catalog.scope);
  const context = useApp((state) => state.kubeconfig.contexts.find(({ name }) => name === scope?.context));
  const demo = useApp((state) => state.demo);
  const namespace = scope?.namespace ?? context?.namespace;
  const unconsented = context && awaitsConsent(context) ? context : undefined;
  const problem = unconsented ? undefined : context?.problem;
  const compare = (): void => {
    if (!context || !namespace) return;
    onClose();
    onCompare();
    send('kustomize.compareWithCluster', { context: context.name, namespace });
  };
  return (
    <Modal title="Compare with a cluster" onClose={onClose}>
      <Form className="form cluster-form" onSubmit={compare}>
        <p className="muted">
          Asks the API server what applying this build would change, by a dry run. Nothing is written, but the objects
          reach the cluster’s admission webhooks.
        </p>
        <div className="field">
          <ScopePickers />
        </div>
        {unconsented && <ConsentNotice context={unconsented} />}
        {namespace && (
          <p className="muted">
            Objects that name no namespace are compared in <code>{namespace}</code>.
          </p>
        )}
        <FormActions
          submit={
            context ? (
              <span>
                Compare with <ContextName context={context.name} />
              </span>
            ) : (
              'Compare'
            )
          }
          // While the demo starts, the scope is still the context that the user has just left.
          blocked={!context || context.problem !== undefined || demo.phase === 'starting'}
          refusal={problem?.message ?? (demo.phase === 'failed' ? demo.problem.message : undefined)}
          onCancel={onClose}
        />
      </Form>
    </Modal>
  );
}
