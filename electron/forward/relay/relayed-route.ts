import { RELAY_CONSENT_NEEDED } from '../../../shared/relay';
import type { Route } from '../dial/route';
import { addressOf } from '../target/backend';
import { RelayedChannel } from './relayed-channel';
import type { RelayLease } from './relays';
import type { ReadyRelay } from './status';
import { RELAY_PORT } from './wire';

/** Sessions go to the namespace's relay, and each connection tells it where to go on to. */
export function relayedRoute(lease: RelayLease): Route {
  const ready = (): ReadyRelay | undefined => (lease.status.phase === 'ready' ? lease.status : undefined);
  return {
    sessionPod: () => ready()?.pod,
    sessionPort: () => RELAY_PORT,
    open(session, { backend, port, protocol }, handler) {
      const token = ready()?.token;
      if (!token) throw new Error('A connection was given a session before its relay was ready.');
      return new RelayedChannel(session, token, { host: addressOf(backend) ?? '', port, protocol }, handler);
    },
    status(ofTarget) {
      const { status } = lease;
      if (status.phase === 'ready') return ofTarget;
      // The user is asked first, whatever else is amiss.
      return status.phase === 'waiting' && status.reason.code === RELAY_CONSENT_NEEDED ? status : (ofTarget ?? status);
    },
    describe: (backend) => ({ pod: ready()?.pod.name, to: backend && addressOf(backend) }),
    prepare: () => lease.hold(),
    close: () => lease.release(),
  };
}
