import type { ReactNode } from 'react';
import type { ForwardState } from '../../../shared/forward';
import { relayOffer } from '../../../shared/forward-offers';
import { send } from '../../state/commands';
import { withConsent } from '../../state/relay';
import { reveal } from '../../state/reveal';
import { Button } from '../../ui/button';

/** Stands beside a failure with this code, if a relay could get round it. */
export function RelayOffer({ forward, code }: { forward: ForwardState; code: string }): ReactNode {
  const offered = relayOffer(forward, code);
  if (!offered) return null;
  const accept = (): void => withConsent(offered, () => send('forward.useRelay', { id: forward.id, code }, reveal));
  return <Button onPress={accept}>{offered.relay ? 'Use a relay' : 'Use UDP through a relay'}</Button>;
}
