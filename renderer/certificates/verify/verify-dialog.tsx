import './verify.css';
import { ArrowLeftRight, File, Server } from 'lucide-react';
import { useRef, useState, type ReactNode } from 'react';
import type { CertEndpoint } from '../../../shared/certs';
import { acceptanceOf, type Verification } from '../../../shared/chain-verdict';
import type { ForwardState } from '../../../shared/forward';
import type { Input } from '../../../shared/ipc';
import type { Result } from '../../../shared/problem';
import { useApp } from '../../state/store';
import { closeVerify, useVerifying, type VerifyDraft } from '../../state/verify';
import { Button } from '../../ui/button';
import { Checkbox } from '../../ui/checkbox';
import { Field, useFields } from '../../ui/fields';
import { Form } from '../../ui/form';
import { Modal } from '../../ui/modal';
import { Notice } from '../../ui/notice';
import { PathField } from '../../ui/path-field';
import { PickerField, type Choice } from '../../ui/picker';
import { Status } from '../../ui/status';
import { endpointsOf, parseEndpoint } from '../endpoint-form';
import { endpointLabel } from '../entry-facts';
import { ChainDiagram } from '../parts/chain-diagram';
import { verdictLabel } from '../parts/verdict-label';

const SERVER: Choice = { id: 'server', label: 'A server' };
const FILE: Choice = { id: 'file', label: 'A file' };

/** The name that a client of the forward's target would ask for. */
function usualName({ spec: { tls, target, namespace } }: ForwardState): string {
  if (tls) return 'localhost';
  if (target.kind === 'service') return `${target.name}.${namespace}.svc`;
  return target.kind === 'host' ? target.name : '';
}

function Answer({ result }: { result: Result<Verification> | 'busy' }): ReactNode {
  if (result === 'busy') return <Status tone="busy">Verifying…</Status>;
  if (!result.ok) return <Notice tone="bad">{result.error.message}</Notice>;
  const { verdict } = result.value;
  const { tone, icon, word } = verdictLabel(verdict);
  return (
    <>
      <p className="verify-outcome">
        <Status tone={tone} icon={icon}>
          {word}
        </Status>
        {verdict.outcome === 'accepted' && <span className="selectable">{acceptanceOf(result.value)}</span>}
      </p>
      <ChainDiagram verdict={verdict} />
    </>
  );
}

function VerifyForm({ draft }: { draft: VerifyDraft }): ReactNode {
  const running = useApp((state) => state.forwards);
  const forwards = new Map(
    [...running.values()].flatMap((state) =>
      endpointsOf(state).map((endpoint) => [endpointLabel(endpoint), { endpoint, name: usualName(state) }] as const),
    ),
  );
  const given = draft.endpoint;
  const [forward, setForward] = useState<CertEndpoint | undefined>(given?.kind === 'forward' ? given : undefined);
  const [isFile, setIsFile] = useState(!given && draft.file !== undefined);
  const { text, bind, setErrors } = useFields({
    file: draft.file ?? '',
    host: given?.kind === 'address' ? endpointLabel(given) : '',
    port: '',
    serverName: given?.serverName ?? (given && forwards.get(endpointLabel(given))?.name) ?? '',
    ca: '',
    passphrase: '',
  });
  const [forClient, setForClient] = useState(false);
  const [locked, setLocked] = useState(false);
  const [answer, setAnswer] = useState<{ question: string; result: Result<Verification> | 'busy' }>();
  const lastAsked = useRef(0);
  // An answer is shown only beside the question that it is for.
  const question = JSON.stringify([isFile, forward, forClient, { ...text, passphrase: '' }]);

  async function verify(): Promise<void> {
    // A file has no address to parse, so any will do.
    const parsed = parseEndpoint(isFile ? { ...text, host: 'localhost' } : text, forward);
    if (!parsed.ok) return setErrors(parsed.errors);
    const path = text.file.trim();
    if (isFile && !path) return setErrors({ file: "Enter the certificate's path, or browse for it." });
    const request: Input<'certs.verify'> = {
      subject: isFile ? { kind: 'file', path } : parsed.endpoint,
      ca: text.ca.trim() || undefined,
      name: parsed.endpoint.serverName,
      purpose: isFile && forClient ? 'client' : undefined,
      passphrase: text.passphrase || undefined,
    };
    const asked = ++lastAsked.current;
    setAnswer({ question, result: 'busy' });
    const result = await window.fairlead.invoke('certs.verify', request);
    if (asked !== lastAsked.current) return;
    if (!result.ok && result.error.code.includes('passphrase')) setLocked(true);
    setAnswer({ question, result });
  }

  function choose(id: string): void {
    const chosen = forwards.get(id);
    setIsFile(id === FILE.id);
    setForward(chosen?.endpoint);
    if (chosen ?? forward) bind('serverName').onChange?.(chosen?.name ?? '');
  }

  const current = forward ? { id: endpointLabel(forward), label: endpointLabel(forward) } : isFile ? FILE : SERVER;
  return (
    <Form className="form verify-form" onSubmit={verify}>
      <div className="form-columns">
        <PickerField
          autoFocus={forward !== undefined}
          label="What to verify"
          searchLabel="Find a running forward"
          icon={forward ? ArrowLeftRight : isFile ? File : Server}
          value={current.label}
          currentId={current.id}
          choices={[
            SERVER,
            FILE,
            ...[...forwards].map(([label, { endpoint }]) => ({
              id: label,
              label,
              detail: 'Running forward',
              context: endpoint.context,
            })),
          ]}
          footnote={forwards.size === 0 ? 'For a server inside a cluster, start a forward to it first.' : undefined}
          onPick={choose}
        />
        {isFile && <PathField {...bind('file')} label="Certificate or chain" autoFocus />}
        {!isFile && !forward && <Field {...bind('host')} label="Address" placeholder="host:port" autoFocus />}
      </div>
      <div className="form-columns">
        <Field
          {...bind('serverName')}
          label="Host name to check"
          placeholder={isFile || forward ? 'none' : "the address's"}
        />
        <PathField {...bind('ca')} label="CA bundle" placeholder="this computer's roots" />
      </div>
      {isFile && (
        <Checkbox checked={forClient} onChange={setForClient}>
          It is a client's certificate
        </Checkbox>
      )}
      {locked && <Field {...bind('passphrase')} label="Passphrase" type="password" autoComplete="off" autoFocus />}
      <section className="verify-answer" aria-label="Answer" aria-live="polite">
        {answer?.question === question && <Answer result={answer.result} />}
      </section>
      <div className="actions">
        <span className="spacer" />
        <Button onPress={closeVerify}>Close</Button>
        <Button variant="primary" type="submit">
          Verify
        </Button>
      </div>
    </Form>
  );
}

export function VerifyDialog(): ReactNode {
  const draft = useVerifying((state) => state.draft);
  if (!draft) return null;
  return (
    <Modal title="Verify a certificate" wide onClose={closeVerify}>
      <VerifyForm draft={draft} />
    </Modal>
  );
}
