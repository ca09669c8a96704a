import type { Head, MessageReader } from '../http/message-reader';
import type { Inbox } from './inbox';
import { drained } from './sockets';

/** The body of the message whose head has just been read, on its way from one stream to another. */
export class Body {
  /** Whether its end has been read. */
  whole = false;
  /** What has been read and not yet sent. */
  #pieces: Buffer[];

  /** `head` leaves in one write with the first of the body. */
  constructor(
    private readonly from: Inbox,
    private readonly reader: MessageReader<Head>,
    head: Buffer,
  ) {
    this.#pieces = [head];
  }

  /** Reads what has come. Throws InvalidHttp. */
  read(): void {
    while (!this.whole) {
      const part = this.from.next(this.reader);
      if (!part || part.kind === 'head') return;
      if (part.bytes.length > 0) this.#pieces.push(part.bytes);
      this.whole = part.kind === 'end';
    }
  }

  take(): Buffer {
    const pieces = this.#pieces.splice(0);
    return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
  }

  /** Sends each piece as it comes, until the body is whole or either stream has ended. */
  async sendTo(to: Inbox['stream']): Promise<void> {
    while (to.writable) {
      try {
        this.read();
      } finally {
        if (this.#pieces.length > 0) to.write(this.take());
      }
      if (to.writableNeedDrain) await drained(to);
      if (this.whole || (this.from.empty && !(await this.from.more()))) return;
    }
  }
}
