import type { Problem } from '../../../shared/problem';
import { oneLine, sentence } from '../../base/text';
import type { ChannelEnd } from './channel';

/** In the words of containerd, CRI-O, cri-dockerd and the kubelet. */
const POD_GONE =
  /(failed to|could not) find sandbox|sandbox.* (is closed|not running|not found|is not created)|container not running|no such container|pod not found/i;
const REFUSED = /failed to connect to localhost|connect(\(.*\))?: connection refused/i;
const CLOSED_EARLY = /broken pipe|write: connection reset/i;
const RESET = /connection reset/i;

/** A client that has said its last word and left looks the same, so this is worth a note and is no error. */
export const UNANSWERED_CLOSE = 'unanswered-close';

const appReset = (port: number, pod: string): Problem => ({
  code: 'reset',
  message: `The app on ${port} in ${pod} reset a connection.`,
});

/** Puts the runtime's report into plain words. It comes as free text, so matching is the only way to read it. */
function explainText(text: string, port: number, pod: string): Problem {
  if (POD_GONE.test(text)) return { code: 'pod-gone', message: `${pod} is no longer running.` };
  if (REFUSED.test(text)) {
    const next = "Check the port. An app that listens only on its pod's IP needs a relay.";
    return { code: 'refused', message: `Nothing listens on ${port} in ${pod}. ${next}` };
  }
  if (CLOSED_EARLY.test(text)) {
    return { code: 'closed-early', message: `The app on ${port} in ${pod} closed a connection before reading it all.` };
  }
  if (RESET.test(text)) return appReset(port, pod);
  const said = oneLine(text.replace(/^error forwarding port \d+ to pod \S+, uid \S*: /, ''), 300);
  return {
    code: 'runtime-error',
    message: `The node could not reach ${port} in ${pod}: ${sentence(said || 'it gave no reason')}`,
  };
}

/** Why a connection failed, or undefined if it did not. */
export function explainEnd(end: ChannelEnd, port: number, pod: string): Problem | undefined {
  switch (end.kind) {
    case 'closed':
      return undefined;
    case 'error':
      return explainText(end.text, port, pod);
    case 'reset':
      return appReset(port, pod);
    case 'cut': {
      const fact = `A client of ${port} in ${pod} closed its sending side, and the container runtime ended the connection 1 s later`;
      const next = 'A forward through a relay waits for the whole reply.';
      return end.midReply
        ? { code: 'half-close', message: `${fact}, so the reply may be cut short. ${next}` }
        : {
            code: UNANSWERED_CLOSE,
            message: `${fact}, before any reply. That matters only if the client was still waiting. ${next}`,
          };
    }
    case 'lost':
      return end.cause;
    case 'relayed':
      return end.problem;
    case 'unanswered':
      return { code: 'unanswered', message: `A connection to ${port} in ${pod} got no reply. Connect again.` };
    case 'blocked':
      return {
        code: 'blocked',
        message: `The container runtime stopped reading a connection to ${port} in ${pod}, after another one failed. Connect again.`,
      };
    case 'stalled':
      return {
        code: 'stalled',
        message: `A client of ${port} stopped reading and held up other connections, so it was disconnected.`,
      };
  }
}
