import type { Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { goAway, ping, ResetStatus, rstStream, synStream } from '../spdy/frames';
import { HeaderBlockEncoder } from '../spdy/header-block';
import { FrameParser, type ControlFrame } from '../spdy/parser';
import type { Timing } from './timing';
import type { Link } from '../transport/link';
import { BULK_WINDOW_MS, Channel, type ChannelHandler, type ChannelHost } from './channel';
import { FrameWorkers } from './frame-workers';
import { Liveness, type Health } from './liveness';
import { Openings } from './openings';
import type { Capacity, Standing } from './pool-plan';
import { Stalls } from './stalls';
import { WorkerProbes } from './worker-probes';

export interface SessionOwner {
  /** Its health, load or fitness for new connections has changed. */
  changed(session: Session): void;
  /** It may take a waiting connection now. That happens thousands of times a second. */
  freed(): void;
  /** Whether one of its sessions is known to reach the pod. */
  readonly answering: boolean;
  /** It has left a ping or a new stream unanswered. */
  wentQuiet(session: Session): void;
  lost(session: Session, cause: Problem): void;
}

export const LINK_SILENT: Problem = {
  code: 'link-silent',
  message: 'The cluster has stopped answering. Check your network or VPN.',
};
const TURNED_AWAY: Problem = { code: 'link-lost', message: 'The node closed the session.' };
const BLOCKED: Problem = {
  code: 'blocked',
  message: 'The container runtime stopped reading after another connection to this pod failed. Connect again.',
};
const MAX_BACKLOG_BYTES = 256 * 1024;
const STANDINGS: Standing[] = ['sound', 'retired', 'spent'];
const NOTHING = Buffer.alloc(0);

/** One SPDY session to a pod, carrying many stream pairs. See docs/protocol.md. */
export class Session implements ChannelHost {
  readonly startedAt = performance.now();
  /** When its last connection ended. */
  usedAt = this.startedAt;
  standing: Standing = 'sound';
  /** Whether the runtime has ever accepted a stream on it. */
  proven = false;
  readonly #encoder = new HeaderBlockEncoder();
  readonly #workers = new FrameWorkers();
  readonly #channels = new Set<Channel>();
  /** The channels but for those whose clients have had their answer and closed. */
  readonly #occupants = new Set<Channel>();
  readonly #byStream = new Map<number, Channel>();
  /** Channels that wait for room to upload. */
  readonly #throttled = new Set<Channel>();
  readonly #openings: Openings;
  readonly #liveness: Liveness;
  readonly #stalls: Stalls;
  readonly #probes = new WorkerProbes(this.#workers, {
    sendProbe: (streamId) => this.link.write(synStream(streamId, this.#encoder.encode({}), true)),
    patienceMs: () => this.#liveness.patienceMs,
    blocked: (worker) => this.#workerBlocked(worker),
    cleared: () => this.owner.changed(this),
  });
  #bulk: { channel: Channel; at: number } | undefined;
  #requestId = 0;
  #closed = false;

  constructor(
    private readonly link: Link,
    private readonly owner: SessionOwner,
    timing: Timing,
  ) {
    const changed = (timedOut: boolean): void => {
      if (timedOut && !this.#liveness.behindUpload) owner.wentQuiet(this);
      owner.changed(this);
    };
    const dead = (): void => this.#lose(this.#workers.anySuspect ? BLOCKED : LINK_SILENT);
    const sendPing = (id: number): void => {
      if (!this.#probes.echo(() => this.#liveness.pong(id))) this.send(ping(id));
    };
    const host = {
      sendPing,
      mayBeBlocked: () => this.#workers.anySuspect,
      othersAnswer: () => owner.answering,
      changed,
      dead,
    };
    this.#liveness = new Liveness(host, timing, link.handshakeMs);
    this.#openings = new Openings(
      {
        patienceMs: () => this.#liveness.patienceMs,
        mayBeBlocked: ({ pair }) => this.#workers.isSuspect(pair.worker),
        overdue: () => void this.demote('retired'),
        judged: () => owner.changed(this),
      },
      timing,
    );
    this.#stalls = new Stalls(this.#channels, timing.stallMs, (paused) => {
      link.setPaused(paused);
      this.#liveness.setSuspended(paused);
      owner.changed(this);
    });
  }

  start(): void {
    const parser = new FrameParser({
      data: (streamId, piece, fin) => this.#byStream.get(streamId)?.receive(streamId, piece, fin),
      control: (frame) => this.#control(frame),
    });
    this.#liveness.ping();
    this.link.start({
      data: (bytes) => {
        this.#liveness.heard();
        parser.push(bytes);
      },
      drain: () => this.#drain(),
      lost: (cause) => this.#lose(cause),
    });
  }

  get transport(): Transport {
    return this.link.transport;
  }

  get health(): Health {
    return this.#liveness.health;
  }

  get roundTripMs(): number {
    return this.#liveness.roundTripMs;
  }

  get load(): number {
    return this.#channels.size;
  }

  get occupants(): number {
    return this.#occupants.size;
  }

  get behindUpload(): boolean {
    return this.#liveness.behindUpload;
  }

  /** While it is, silence says nothing about its health. */
  get paused(): boolean {
    return this.#stalls.paused;
  }

  get recentlyPaused(): boolean {
    return this.#stalls.recentlyPaused;
  }

  /** Whether a slow reader, here or in the pod, keeps it from new connections. */
  get held(): boolean {
    return this.#throttled.size > 0 || (this.load > 0 && this.recentlyPaused);
  }

  servesOtherThan(port: number): boolean {
    return !this.#workers.servesOnly(port) && [...this.#occupants].some(({ pair }) => pair.port !== port);
  }

  /** For a new connection to `port`, or to any. */
  capacityFor(port: number | undefined): Capacity {
    if (this.#stalls.paused || this.#throttled.size > 0) return 'none';
    const capacity = this.#workers.capacityFor(port);
    return capacity !== 'none' && this.#busy ? 'transfer' : capacity;
  }

  /** Opens both streams without waiting for a reply, so that bytes written in this turn leave with them. */
  connect(port: number, handler: ChannelHandler): Channel {
    const pair = this.#workers.take(port);
    const headers = { port: String(port), requestid: String(this.#requestId++) };
    this.link.write(synStream(pair.errorId, this.#encoder.encode({ streamtype: 'error', ...headers }), true));
    this.link.write(synStream(pair.dataId, this.#encoder.encode({ streamtype: 'data', ...headers })));
    const channel = new Channel(pair, handler, this);
    this.#channels.add(channel);
    this.#occupants.add(channel);
    this.#byStream.set(pair.errorId, channel).set(pair.dataId, channel);
    this.#liveness.expectAnswer();
    this.#openings.add(channel);
    if (this.#workers.outOfIds && this.demote('spent')) this.owner.changed(this);
    return channel;
  }

  ping(answered: () => void): void {
    if (!this.#closed) this.#liveness.ping(answered);
  }

  probe(): void {
    this.#liveness.probe();
  }

  /** Returns whether that lowered its standing, which never rises again. */
  demote(standing: Standing): boolean {
    const lowers = STANDINGS.indexOf(standing) > STANDINGS.indexOf(this.standing);
    if (lowers) this.standing = standing;
    return lowers;
  }

  /** Gives up the connections that the runtime has not accepted. Open ones get until the ping deadline. */
  dropUnanswered(): void {
    // Their openings may still be crawling along behind the upload.
    if (!this.#liveness.behindUpload) this.#openings.dropAll();
  }

  close(): void {
    if (this.#closed) return;
    for (const channel of this.#channels) channel.reset();
    this.send(goAway(0));
    this.#release();
  }

  send(frame: Buffer): void {
    if (!this.#closed) this.link.write(frame);
  }

  upload(channel: Channel, header: Buffer, payload: Buffer): boolean {
    this.link.write(header);
    this.link.write(payload);
    this.#liveness.uploaded(payload.length);
    if (this.link.backlog < MAX_BACKLOG_BYTES) return true;
    this.#throttled.add(channel);
    return false;
  }

  setStalled(channel: Channel, stalled: boolean): void {
    this.#stalls.set(channel, stalled);
  }

  hasOthers(channel: Channel): boolean {
    return this.#occupants.size > (this.#occupants.has(channel) ? 1 : 0);
  }

  setOccupant(channel: Channel, occupies: boolean): void {
    if (occupies === this.#occupants.has(channel)) return;
    if (occupies) {
      this.#occupants.add(channel);
      this.owner.changed(this);
    } else {
      this.#occupants.delete(channel);
      this.owner.freed();
    }
  }

  movesBulk(channel: Channel): void {
    const wasBusy = this.#busy;
    this.#bulk = { channel, at: performance.now() };
    if (!wasBusy) this.owner.changed(this);
  }

  remove(channel: Channel, unread: boolean): void {
    const { pair } = channel;
    for (const set of [this.#channels, this.#occupants, this.#openings, this.#throttled]) set.delete(channel);
    this.usedAt = performance.now();
    this.#byStream.delete(pair.errorId);
    this.#byStream.delete(pair.dataId);
    this.#workers.release(pair);
    if (unread && !this.#closed) {
      this.#probes.suspect(pair);
      this.#liveness.uploadFailed();
    }
    if (this.#bulk?.channel === channel) {
      // The runtime goes on sending an abandoned download for a while. Closing the session is what stops it.
      if (channel.complete) this.#bulk = undefined;
      else if (this.#busy && this.load === 0) this.demote('retired');
    }
    this.#stalls.set(channel, false);
    this.owner.changed(this);
  }

  /** Whether a new connection would queue behind a transfer. */
  get #busy(): boolean {
    return this.#bulk !== undefined && performance.now() - this.#bulk.at < BULK_WINDOW_MS;
  }

  #workerBlocked(worker: number): void {
    // While we do not read, silence says nothing.
    if (this.#stalls.paused) return;
    if (this.demote('retired')) this.owner.changed(this);
    for (const channel of this.#channels) {
      // A blocked worker stops only what we send, so a download on it runs to its end.
      if (channel.waiting && channel.pair.worker === worker) channel.reset({ kind: 'blocked' });
    }
  }

  #control(frame: ControlFrame): void {
    switch (frame.type) {
      case 'synReply':
      case 'headers': {
        const channel = this.#byStream.get(frame.streamId);
        if (channel?.pair.dataId === frame.streamId) {
          this.proven = channel.answered = true;
          this.#openings.delete(channel);
        }
        return frame.fin ? channel?.receive(frame.streamId, NOTHING, true) : undefined;
      }
      case 'rstStream':
        this.#probes.refused(frame.streamId);
        return this.#byStream.get(frame.streamId)?.streamEnded(frame.streamId, true);
      case 'ping':
        if (frame.id % 2 === 1) return this.#liveness.pong(frame.id);
        return this.#answer(ping(frame.id));
      case 'synStream':
        return this.#answer(rstStream(frame.streamId, ResetStatus.refused));
      case 'goAway':
        // With nothing to drain it counts as a loss, so that a peer that turns every session away meets the back-off.
        if (this.load === 0) return this.#lose(TURNED_AWAY);
        this.demote('spent');
        return this.owner.changed(this);
    }
  }

  /** A peer that asks and never reads must not make the backlog grow without end. */
  #answer(frame: Buffer): void {
    if (this.link.backlog < 4 * MAX_BACKLOG_BYTES) this.send(frame);
  }

  #drain(): void {
    if (this.#throttled.size === 0) return;
    this.#liveness.uploadMoved();
    if (this.link.backlog >= MAX_BACKLOG_BYTES) return;
    const channels = [...this.#throttled];
    this.#throttled.clear();
    for (const { handler } of channels) handler.drain();
    this.owner.freed();
  }

  #lose(cause: Problem): void {
    if (this.#closed) return;
    this.#release();
    this.owner.lost(this, cause);
    for (const channel of this.#channels) channel.lose(cause);
  }

  #release(): void {
    this.#closed = true;
    this.#openings.close();
    this.#stalls.close();
    this.#probes.close();
    this.#liveness.close();
    this.link.close();
  }
}
