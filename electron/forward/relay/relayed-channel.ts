import type { Problem } from '../../../shared/problem';
import { explainEnd } from '../session/explain-end';
import type { Channel, ChannelEnd, ChannelHandler, ChannelWriter } from '../session/channel';
import type { Session } from '../session/session';
import { frame, frameHeader, FrameReader, FrameType, preamble, RELAY_PORT } from './wire';

/** Where the relay is to connect. */
export interface FarEnd {
  protocol: 'tcp' | 'udp';
  host: string;
  port: number;
}

/** Up to this size a copy is cheaper than a SPDY frame for the header alone. */
const COPY_BYTES = 4096;

const RELAY_LOST: Problem = { code: 'relay-lost', message: 'The relay ended during a connection. Connect again.' };
/** The connection never got to the relay's program, so the next relay may take it. */
const RELAY_GONE: Problem = { code: 'relay-gone', message: 'The relay is no longer running. Connect again.' };

/** Puts the system error that the relay met into plain words. */
export function explainFarEnd(code: string, { protocol, host, port }: FarEnd, connected: boolean): Problem {
  const place = `${protocol === 'udp' ? 'UDP port' : 'port'} ${port} of ${host}`;
  if (code === 'ENOTFOUND') {
    return { code: 'unknown-host', message: `The cluster's DNS does not know ${host}. Check the name.` };
  }
  if (code.startsWith('EAI_')) {
    const next = 'Check the name, and that no NetworkPolicy keeps the relay from DNS.';
    return { code: 'dns-failed', message: `The relay got no answer from DNS for ${host}. ${next}` };
  }
  if (code === 'ECONNREFUSED') return { code: 'refused', message: `Nothing listens on ${place}. Check the port.` };
  if (code === 'EPIPE') return { code: 'closed-early', message: `The app on ${place} closed a connection early.` };
  if (code === 'ECONNRESET') return { code: 'reset', message: `The app on ${place} reset a connection.` };
  if (connected && protocol === 'tcp') {
    return { code: 'host-lost', message: `The relay lost a connection to ${place} (${code}). Connect again.` };
  }
  if (['ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH', 'EACCES', 'EPERM'].includes(code)) {
    const next = 'Check the address, and any NetworkPolicy, firewall or security group on the way.';
    return { code: 'connection-blocked', message: `The relay cannot reach ${place} (${code}). ${next}` };
  }
  return { code: 'relay-error', message: `The relay could not connect to ${place} (${code}). Connect again.` };
}

/**
 * A channel that goes on from the relay to a far end. The preamble leaves with the streams and the client's first
 * bytes, so it costs no round trip. For UDP, both sides of it carry one data frame for each datagram.
 */
export class RelayedChannel implements ChannelWriter {
  readonly #channel: Channel;
  #connected = false;
  #sentEnd = false;
  #done = false;

  constructor(
    session: Session,
    token: Buffer,
    private readonly to: FarEnd,
    private readonly handler: ChannelHandler,
  ) {
    const reader = new FrameReader(to.protocol === 'udp' ? 'datagrams' : 'stream', (type, payload) =>
      this.#receive(type, payload),
    );
    this.#channel = session.connect(RELAY_PORT, {
      data: (bytes) => reader.push(bytes),
      drain: () => handler.drain(),
      ended: (end) => this.#finish(this.#cutOff(end)),
    });
    this.#channel.write(preamble(token, to.protocol, to.host, to.port));
  }

  get shared(): boolean {
    return this.#channel.shared;
  }

  write(bytes: Buffer): boolean {
    if (this.to.protocol === 'udp') return this.#channel.write(bytes);
    if (bytes.length <= COPY_BYTES) return this.#channel.write(frame(FrameType.data, bytes));
    this.#channel.write(frameHeader(FrameType.data, bytes.length));
    return this.#channel.write(bytes);
  }

  /** In a frame, since containerd would cut the reply off a second after a real half-close. */
  end(): void {
    if (!this.#sentEnd) this.#channel.write(frame(FrameType.end));
    this.#sentEnd = true;
  }

  setStalled(stalled: boolean): void {
    this.#channel.setStalled(stalled);
  }

  reset(): void {
    this.#done = true;
    this.#channel.reset();
  }

  resetWhenQuiet(cause: Problem, quietMs: number): void {
    this.#channel.resetWhenQuiet(cause, quietMs);
  }

  #receive(type: number, payload: Buffer): void {
    if (this.#done) return;
    if (type === FrameType.data) this.handler.data(this.to.protocol === 'udp' ? frame(type, payload) : payload);
    else if (type === FrameType.connected) this.#connected = true;
    else if (type === FrameType.end) this.#finish({ kind: 'closed' });
    else {
      const code = /^\w{1,40}$/.exec(payload.toString())?.[0] ?? 'UNKNOWN';
      this.#finish({ kind: 'relayed', problem: explainFarEnd(code, this.to, this.#connected) });
    }
  }

  /** The relay ends every connection with a frame, so an end without one is never the far end's. */
  #cutOff(end: ChannelEnd): ChannelEnd {
    if (end.kind === 'closed' || end.kind === 'reset') return { kind: 'relayed', problem: RELAY_LOST };
    if (end.kind !== 'error') return end;
    const code = explainEnd(end, RELAY_PORT, 'the relay')?.code;
    const neverArrived = !this.#connected && (code === 'refused' || code === 'pod-gone');
    return { kind: 'relayed', problem: neverArrived ? RELAY_GONE : RELAY_LOST };
  }

  #finish(end: ChannelEnd): void {
    if (this.#done) return;
    this.#done = true;
    this.#channel.setStalled(false);
    this.#channel.end();
    this.handler.ended(end);
  }
}
