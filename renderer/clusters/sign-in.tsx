import './sign-in.css';
import { ExternalLink, KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ContextSignIn } from '../../shared/cluster';
import { send } from '../state/commands';
import { Button } from '../ui/button';
import { ContextName } from '../ui/context-name';
import { Placeholder } from '../ui/placeholder';
import { ToneIcon, type StatusLabel } from '../ui/status';

export const SIGN_IN_PHASES: Record<ContextSignIn['phase'], StatusLabel> = {
  needed: { tone: 'pending', icon: KeyRound, word: 'Sign in needed' },
  running: { tone: 'busy', word: 'Signing in' },
};

/** The first link that the exec credential plugin printed, unless it was cut short or had a secret hidden. */
function linkOf(signIn: ContextSignIn): URL | undefined {
  const text = signIn.phase === 'running' && /https?:\/\/[^\s"'<>]*[^\s"'<>.,:;)]/.exec(signIn.notices.join(' '))?.[0];
  return text && !/…|\*\*\*/.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}

interface Props {
  signIn: ContextSignIn;
}

/** One button for both, so that it keeps the focus. */
export function SignInButton({ signIn: { context, phase }, primary }: Props & { primary?: boolean }): ReactNode {
  const needed = phase === 'needed';
  return (
    <Button
      variant={needed && primary ? 'primary' : 'plain'}
      onPress={() => send(needed ? 'cluster.signIn' : 'cluster.cancelSignIn', { context })}
    >
      {needed ? 'Sign in' : 'Cancel'}
    </Button>
  );
}

function Actions({ signIn }: Props): ReactNode {
  const url = linkOf(signIn);
  return (
    <>
      {url && (
        <Button variant="primary" icon={ExternalLink} onPress={() => send('desktop.openLink', { url: url.href })}>
          Open {url.host}
        </Button>
      )}
      <SignInButton signIn={signIn} primary />
    </>
  );
}

function Detail({ signIn }: Props): ReactNode {
  if (signIn.phase === 'needed') return <p>{signIn.problem.message}</p>;
  if (signIn.notices.length === 0) return <p>If a browser tab opens, finish there.</p>;
  // A long link would push the code out of sight. It is still copied whole.
  const parts = signIn.notices.join('\n').split(/(https?:\/\/\S{80,})/);
  return (
    <samp className="plugin-output mono selectable" role="region" aria-label="What the plugin prints" tabIndex={0}>
      {parts.map((part, index) =>
        index % 2 === 0 ? (
          part
        ) : (
          <span key={index} className="long-link">
            {part}
          </span>
        ),
      )}
    </samp>
  );
}

const titleOf = ({ context, phase }: ContextSignIn): ReactNode => (
  <>
    {phase === 'needed' ? 'Sign in needed for' : 'Signing in to'} <ContextName context={context} />
  </>
);

/** In place of a catalog that has nothing to show. */
export function SignInPlaceholder({ signIn }: Props): ReactNode {
  const { tone, icon } = SIGN_IN_PHASES[signIn.phase];
  return (
    <Placeholder tone={tone} icon={icon} title={titleOf(signIn)} actions={<Actions signIn={signIn} />}>
      <Detail signIn={signIn} />
    </Placeholder>
  );
}

export function SignInNotice({ signIn }: Props): ReactNode {
  const { tone, icon } = SIGN_IN_PHASES[signIn.phase];
  return (
    <div className={`notice sign-in-notice tone-${tone}`} role="alert">
      <ToneIcon tone={tone} icon={icon} />
      <div className="selectable">
        <strong>{titleOf(signIn)}</strong>
        <Detail signIn={signIn} />
      </div>
      <Actions signIn={signIn} />
    </div>
  );
}
