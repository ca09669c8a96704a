import { ArrowLeftRight, Server } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { CertEndpoint, CertEntry } from '../../shared/certs';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Field, useFields } from '../ui/fields';
import { Form, FormActions } from '../ui/form';
import { Modal } from '../ui/modal';
import { PickerField, type Choice } from '../ui/picker';
import { endpointsOf, parseEndpoint } from './endpoint-form';
import { endpointLabel, nameOf } from './entry-facts';

const BY_ADDRESS: Choice = { id: 'address', label: 'A host and port' };

export function EndpointDialog({ entry, onClose }: { entry: CertEntry; onClose: () => void }): ReactNode {
  const { id, endpoint: saved } = entry;
  const running = useApp((state) => state.forwards);
  const [forward, setForward] = useState<CertEndpoint | undefined>(saved?.kind === 'forward' ? saved : undefined);
  const { text, bind, setErrors } = useFields({
    host: saved?.kind === 'address' ? saved.host : '',
    port: saved?.kind === 'address' ? String(saved.port) : '',
    serverName: saved?.serverName ?? '',
  });
  const [refusal, setRefusal] = useState<string>();
  const forwards = new Map([...running.values()].flatMap(endpointsOf).map((each) => [endpointLabel(each), each]));

  const save = async (endpoint?: CertEndpoint): Promise<void> => {
    const result = await window.fairlead.invoke('certs.setEndpoint', { id, endpoint });
    if (result.ok) onClose();
    else setRefusal(result.error.message);
  };

  return (
    <Modal title={`Server for ${nameOf(entry)}`} onClose={onClose}>
      <Form
        className="form endpoint-form"
        onSubmit={() => {
          const parsed = parseEndpoint(text, forward);
          if (parsed.ok) void save(parsed.endpoint);
          else setErrors(parsed.errors);
        }}
      >
        <p className="muted">
          After each change, Fairlead makes a TLS handshake and compares what the server presents.
        </p>
        <PickerField
          autoFocus={forward !== undefined}
          label="Reach it through"
          searchLabel="Find a running forward"
          icon={forward ? ArrowLeftRight : Server}
          value={forward ? endpointLabel(forward) : BY_ADDRESS.label}
          choices={[
            BY_ADDRESS,
            ...[...forwards].map(([label, each]) => ({
              id: label,
              label,
              detail: 'Running forward',
              context: each.context,
            })),
          ]}
          currentId={forward ? endpointLabel(forward) : BY_ADDRESS.id}
          footnote={
            forwards.size === 0 ? 'To check a server inside a cluster, start a forward to it first.' : undefined
          }
          onPick={(choice) => setForward(forwards.get(choice))}
        />
        {!forward && (
          <div className="form-columns">
            <Field {...bind('host')} label="Host" placeholder="name or IP address" autoFocus />
            <Field {...bind('port')} label="Port" placeholder="443" />
          </div>
        )}
        <Field
          {...bind('serverName')}
          label="Server name"
          placeholder="optional"
          hint="The name that clients ask for. It is sent as SNI, and the certificate must cover it."
        />
        <FormActions submit={saved ? 'Save' : 'Attach'} refusal={refusal} onCancel={onClose}>
          {saved && <Button onPress={() => void save(undefined)}>Detach</Button>}
        </FormActions>
      </Form>
    </Modal>
  );
}
