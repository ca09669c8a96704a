import './relay.css';
import { ChevronDown, ChevronRight } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { DEMO_CONTEXT } from '../../../shared/cluster';
import type { Result } from '../../../shared/problem';
import { DEFAULT_RELAY_IMAGE } from '../../../shared/relay';
import { editRelaySettings, useContextRelay, useRelayDialogs, type RelayPlace } from '../../state/relay';
import { Button } from '../../ui/button';
import { ContextName } from '../../ui/context-name';
import { Form, FormActions } from '../../ui/form';
import { Modal } from '../../ui/modal';
import { Notice } from '../../ui/notice';
import { Snippet } from '../../ui/snippet';
import { Status } from '../../ui/status';

function Summary({ context, namespace }: RelayPlace): ReactNode {
  const [image, digest] = (useContextRelay(context)?.options.image ?? DEFAULT_RELAY_IMAGE).split('@');
  return (
    <dl className="relay-summary selectable">
      <dt>Creates</dt>
      <dd>
        A Job with one small pod in <strong>{namespace}</strong>. It runs as non-root, mounts no token, and serves only
        this Fairlead.
      </dd>
      <dt>Image</dt>
      <dd>
        <code>{image}</code>
        {digest && (
          <span className="muted" title={digest}>
            , pinned by its digest
          </span>
        )}
      </dd>
      <dt>Deleted</dt>
      <dd>When its last forward stops. If Fairlead is killed or goes offline, within 3 minutes.</dd>
      <dt>Permissions</dt>
      <dd>
        Create, patch and delete <code>jobs</code>. Create <code>pods/portforward</code>. List and watch{' '}
        <code>pods</code>, <code>services</code> and <code>poddisruptionbudgets</code>.
      </dd>
    </dl>
  );
}

function scrollTo(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest' });
}

function Manifest({ context, namespace }: RelayPlace): ReactNode {
  const [yaml, setYaml] = useState<Result<string>>();
  useEffect(() => {
    void window.fairlead.invoke('relay.manifest', { context, namespace }).then(setYaml);
  }, [context, namespace]);
  if (!yaml) return <Status tone="busy">Writing the manifest</Status>;
  if (!yaml.ok) return <Notice tone="bad">{yaml.error.message}</Notice>;
  return <Snippet ref={scrollTo} what="the manifest" text={yaml.value} />;
}

function Question({ answer, ...place }: RelayPlace & { answer: (allowed: boolean) => void }): ReactNode {
  const { context } = place;
  const demo = context === DEMO_CONTEXT;
  const options = useContextRelay(context)?.options;
  const [showManifest, setShowManifest] = useState(false);
  const [refusal, setRefusal] = useState<string>();
  const allow = async (): Promise<void> => {
    const result = await window.fairlead.invoke('relay.setAllowed', { context, allowed: true });
    return result.ok ? answer(true) : setRefusal(result.error.message);
  };
  // The focus stays on the dialog, so that the Enter that opened it cannot also answer it.
  return (
    <Modal
      title={
        <>
          Allow relays in <ContextName context={context} />?
        </>
      }
      wide
      onClose={() => answer(false)}
    >
      <Form className="form" onSubmit={allow}>
        <p className="muted">
          This forward needs a relay pod in the cluster. Your answer holds for every namespace of this context, until
          you withdraw it in the relay settings.
        </p>
        {demo && (
          <Notice tone="neutral">The demo cluster cannot run a relay. This is what a real cluster would get.</Notice>
        )}
        <Summary {...place} />
        <div>
          <Button
            variant="quiet"
            icon={showManifest ? ChevronDown : ChevronRight}
            aria-expanded={showManifest}
            onPress={() => setShowManifest(!showManifest)}
          >
            Manifest
          </Button>
          {showManifest && <Manifest key={JSON.stringify(options)} {...place} />}
        </div>
        <FormActions submit="Allow relays" blocked={demo} refusal={refusal} onCancel={() => answer(false)}>
          <Button onPress={() => editRelaySettings(context)}>Relay settings…</Button>
        </FormActions>
      </Form>
    </Modal>
  );
}

/** Asks before the first write to a context's cluster. */
export function RelayConsentDialog(): ReactNode {
  const question = useRelayDialogs((state) => state.question);
  return question && <Question {...question} />;
}
