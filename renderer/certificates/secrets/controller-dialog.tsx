import { useState, type ReactNode } from 'react';
import { isObjectName } from '../../../shared/forward-syntax';
import type { IngressController, SecretRef } from '../../../shared/tls-secrets';
import { send } from '../../state/commands';
import { Button } from '../../ui/button';
import { ContextName } from '../../ui/context-name';
import { Field, useFields } from '../../ui/fields';
import { Form, FormActions } from '../../ui/form';
import { Modal } from '../../ui/modal';
import { refOf } from './secret-facts';

interface Props {
  secret: SecretRef;
  ingressClass: string;
  saved: IngressController | undefined;
  onClose: () => void;
}

function faultOf(name: string, what: string): string | undefined {
  if (name === '') return `Enter the ${what}'s name.`;
  return isObjectName(name) ? undefined : 'Use only letters, digits and dashes.';
}

export function ControllerDialog({ secret, ingressClass, saved, onClose }: Props): ReactNode {
  const { context } = secret;
  const { text, bind, setErrors } = useFields({ namespace: saved?.namespace ?? '', service: saved?.service ?? '' });
  const [refusal, setRefusal] = useState<string>();

  const save = async (): Promise<void> => {
    const namespace = text.namespace.trim().toLowerCase();
    const service = text.service
      .trim()
      .toLowerCase()
      .replace(/^(?:svc|services?)\//, '');
    const errors = { namespace: faultOf(namespace, 'namespace'), service: faultOf(service, 'service') };
    if (errors.namespace ?? errors.service) return setErrors(errors);
    const controller = { context, ingressClass, namespace, service };
    const result = await window.fairlead.invoke('secrets.setIngressController', controller);
    if (!result.ok) return setRefusal(result.error.message);
    send('secrets.check', refOf(secret));
    onClose();
  };
  const forget = (): void => send('secrets.forgetIngressController', { context, ingressClass }, onClose);

  return (
    <Modal title="Ingress controller" onClose={onClose}>
      <Form className="form" onSubmit={save}>
        <p className="muted">
          Name the controller's service, and a check asks each of its pods. This is saved for every Ingress and Gateway{' '}
          {ingressClass ? `of class ${ingressClass}` : 'without a class'} in <ContextName context={context} />.
        </p>
        <Field {...bind('namespace')} label="Namespace" placeholder="such as ingress-nginx" autoFocus />
        <Field {...bind('service')} label="Service" placeholder="such as ingress-nginx-controller" />
        <FormActions submit="Save and check" refusal={refusal} onCancel={onClose}>
          {saved && <Button onPress={forget}>Forget</Button>}
        </FormActions>
      </Form>
    </Modal>
  );
}
