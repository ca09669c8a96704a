import { useState, type ReactNode } from 'react';
import type { Resource } from '../../shared/cluster';
import { Field, useFields } from '../ui/fields';
import { Form, FormActions } from '../ui/form';
import { placeLabel } from '../ui/format';
import { Modal } from '../ui/modal';
import { ExposureConsent } from './exposure-consent';
import { specFor } from './forward-facts';
import { HttpsFields } from './https-fields';
import { exposedAddresses, parseOptions, parseTls, type TlsText } from './options';
import { reveal } from './reveal';

interface Props {
  context: string;
  resource: Resource;
  onClose: () => void;
}

export function OptionsDialog({ context, resource, onClose }: Props): ReactNode {
  const { kind, namespace, name, unforwardable } = resource;
  const declared = resource.ports.filter(({ protocol }) => protocol === 'TCP').map(({ port }) => port);
  const { text, bind, setErrors } = useFields({
    remote: String(declared[0] ?? ''),
    local: '',
    addresses: 'localhost',
  });
  const [tlsText, setTlsText] = useState<TlsText>();
  const [tlsError, setTlsError] = useState<string>();
  const [refusal, setRefusal] = useState(unforwardable);
  const [acceptedExposure, setAcceptedExposure] = useState('');
  const exposure = exposedAddresses(text.addresses).join(', ');
  const blocked = unforwardable !== undefined || (exposure !== '' && exposure !== acceptedExposure);

  const submit = async (): Promise<void> => {
    if (blocked) return undefined;
    const options = parseOptions(text);
    const tls = tlsText && parseTls(tlsText);
    if (tls?.ok === false) setTlsError(tls.error.message);
    if (!options.ok) return setErrors(options.errors);
    if (tls?.ok === false) return undefined;
    const result = await window.fairlead.invoke('forward.start', {
      ...specFor(context, resource, options.port, options.addresses),
      ...(tls && { tls: tls.value }),
    });
    if (!result.ok) return setRefusal(result.error.message);
    reveal(result.value);
    return onClose();
  };
  const none = resource.ports.length > 0 ? 'Kubernetes forwards TCP only.' : 'None declared.';
  const declaredHint = declared.length > 0 ? `Declared: ${declared.join(', ')}.` : none;

  return (
    <Modal title={`Forward ${kind} ${name}`} onClose={onClose}>
      <Form className="form" onSubmit={submit}>
        <p className="muted">{placeLabel({ context, namespace })}</p>
        <div className="form-columns">
          <Field
            {...bind('remote')}
            label="Remote port"
            hint={kind === 'service' ? declaredHint : `${declaredHint} Any other port works too.`}
            autoFocus={declared.length === 0}
          />
          <Field
            {...bind('local')}
            label="Local port"
            placeholder="automatic"
            hint="Leave empty for the same port, or else a free one."
            autoFocus={declared.length > 0}
          />
        </div>
        <Field {...bind('addresses')} label="Listen on" hint="localhost, or IP addresses with commas between them." />
        <ExposureConsent exposure={exposure} accepted={acceptedExposure} what={name} onAccept={setAcceptedExposure} />
        <HttpsFields
          text={tlsText}
          error={tlsError}
          onChange={(next) => {
            setTlsText(next);
            setTlsError(undefined);
          }}
        />
        <FormActions submit="Forward" blocked={blocked} refusal={refusal} onCancel={onClose} />
      </Form>
    </Modal>
  );
}
