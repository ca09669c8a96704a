import { duplexPair, type Duplex } from 'node:stream';
import { InProcessRuntime } from '../../demo/runtime/in-process-runtime';

/** The demo's runtime, with its sessions in view. */
export class ObservedRuntime extends InProcessRuntime {
  readonly sessions = new Set<Duplex>();
  /** When each session was opened, closed ones included. */
  readonly openedAt: number[] = [];
  /** While set, it answers new sessions in the runtime's place. */
  standIn: ((session: Duplex) => void) | undefined;

  override async openSession(uid: string): Promise<Duplex> {
    const session = this.standIn ? handTo(this.standIn) : await super.openSession(uid);
    this.openedAt.push(performance.now());
    this.sessions.add(session.once('close', () => this.sessions.delete(session)));
    return session;
  }
}

function handTo(standIn: (session: Duplex) => void): Duplex {
  const [near, far] = duplexPair();
  far.once('close', () => near.destroy());
  standIn(far);
  return near;
}
