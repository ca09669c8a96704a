import './kubeconfigs.css';
import { FileKey, SquareTerminal } from 'lucide-react';
import type { ReactNode } from 'react';
import { CONSENT_NEEDED, type ContextInfo } from '../../shared/cluster';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { ContextName } from '../ui/context-name';
import { Notice } from '../ui/notice';
import { Placeholder } from '../ui/placeholder';

export const awaitsConsent = ({ problem }: ContextInfo): boolean => problem?.code === CONSENT_NEEDED;

/** The context, if it waits for the user to allow its plugin or its files. */
export const useAwaitedConsent = (context: string): ContextInfo | undefined =>
  useApp((state) => state.kubeconfig.contexts.find((each) => each.name === context && awaitsConsent(each)));

interface Props {
  context: ContextInfo;
}

const Title = ({ context }: Props): ReactNode => (
  <>
    Context <ContextName context={context.name} /> signs in{' '}
    {context.added?.consent?.command ? 'by running a program' : 'with files on this computer'}
  </>
);

function Detail({ context: { added, server } }: Props): ReactNode {
  const { command, files = [], proxy } = added?.consent ?? {};
  const lines = [...(command ? [command] : []), ...files.map(({ use, path }) => `${use}: ${path}`)];
  return (
    <>
      <code className="plugin-command">{lines.join('\n')}</code>
      <p>
        {command ? 'It would run as you, and its credential would go to' : 'They would be read as you, to sign in to'}{' '}
        <code>{server}</code>
        {proxy && (
          <>
            , through <code>{proxy}</code>
          </>
        )}
        . Allow it only if you trust that server, and where <code>{added?.place}</code> came from.
      </p>
    </>
  );
}

function Allow({ context: { name, added } }: Props): ReactNode {
  const fingerprint = added?.consent?.fingerprint ?? '';
  // Keyed, so that a request which changes under the pointer does not inherit the press.
  return (
    <Button key={fingerprint} onPress={() => send('kubeconfig.allow', { context: name, fingerprint })}>
      Allow and connect
    </Button>
  );
}

/** In place of a list. */
export function ConsentPlaceholder(props: Props): ReactNode {
  const icon = props.context.added?.consent?.command ? SquareTerminal : FileKey;
  return (
    <Placeholder tone="pending" icon={icon} title={<Title {...props} />} actions={<Allow {...props} />}>
      <Detail {...props} />
    </Placeholder>
  );
}

export function ConsentNotice(props: Props): ReactNode {
  return (
    <Notice tone="pending" action={<Allow {...props} />}>
      <strong>
        <Title {...props} />
      </strong>
      <Detail {...props} />
    </Notice>
  );
}
