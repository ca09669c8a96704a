import { useState, type ReactNode } from 'react';
import { DEFAULT_RELAY_IMAGE } from '../../../shared/relay';
import { parseRelayText, relayText } from '../../../shared/relay-text';
import { send } from '../../state/commands';
import { editRelaySettings, useContextRelay, useRelayDialogs } from '../../state/relay';
import { Button } from '../../ui/button';
import { ContextName } from '../../ui/context-name';
import { Field, useFields } from '../../ui/fields';
import { Form, FormActions } from '../../ui/form';
import { Modal } from '../../ui/modal';
import { Notice } from '../../ui/notice';

const close = (): void => editRelaySettings(undefined);

function Consent({ context }: { context: string }): ReactNode {
  if (!useContextRelay(context)?.allowed) {
    return <Notice tone="neutral">Relays are not allowed here yet. Fairlead asks before it creates one.</Notice>;
  }
  const withdraw = (): void => send('relay.setAllowed', { context, allowed: false });
  return (
    <Notice tone="neutral" action={<Button onPress={withdraw}>Withdraw consent</Button>}>
      You have allowed relays here. Withdrawing that deletes the running ones, and their forwards wait.
    </Notice>
  );
}

function SettingsForm({ context }: { context: string }): ReactNode {
  const { text, bind, setErrors } = useFields(relayText(useContextRelay(context)?.options));
  const [refusal, setRefusal] = useState<string>();
  const submit = async (): Promise<void> => {
    const parsed = parseRelayText(text);
    if (!parsed.ok) return setErrors(parsed.errors);
    const result = await window.fairlead.invoke('relay.setOptions', { context, options: parsed.options });
    return result.ok ? close() : setRefusal(result.error.message);
  };
  return (
    <Form className="form relay-settings" onSubmit={submit}>
      <Consent context={context} />
      <Field
        {...bind('image')}
        label="Image"
        placeholder={DEFAULT_RELAY_IMAGE}
        hint="Any image with node 20 or later on its PATH. Leave empty for the default."
        autoFocus
      />
      <div className="form-columns">
        <Field {...bind('imagePullSecrets')} label="Image pull secrets" hint="Names, with commas between them." />
        <Field {...bind('labels')} label="Labels" hint="Such as team=shop, tier=tools" />
        <Field {...bind('nodeSelector')} label="Node selector" hint="Such as pool=tools" />
        <Field {...bind('tolerations')} label="Tolerations" hint="Such as pool=tools:NoSchedule, or * for all" />
        <Field {...bind('requests')} label="Requests" hint="Such as cpu=50m, memory=64Mi" />
        <Field {...bind('limits')} label="Limits" hint="Those left empty are fitted to a LimitRange." />
      </div>
      <Field {...bind('annotations')} label="Annotations" hint="One key=value on each line." rows={2} />
      <FormActions submit="Save" refusal={refusal} onCancel={close} />
    </Form>
  );
}

export function RelaySettingsDialog(): ReactNode {
  const context = useRelayDialogs((state) => state.settingsOf);
  return (
    context && (
      <Modal
        title={
          <>
            Relay settings for <ContextName context={context} />
          </>
        }
        wide
        onClose={close}
      >
        <SettingsForm key={context} context={context} />
      </Modal>
    )
  );
}
