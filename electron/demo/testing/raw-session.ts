import { once } from 'node:events';
import { connect, type TLSSocket } from 'node:tls';
import { dataHeader, synStream } from '../../forward/spdy/frames';
import { HeaderBlockEncoder } from '../../forward/spdy/header-block';
import { FrameParser, type ControlFrame } from '../../forward/spdy/parser';
import type { DemoCluster } from '../demo-cluster';

/** A bare SPDY client that records what comes back, for tests of the far end itself. */
export class RawSession {
  /** Such as `reply 1`, `data 3`, `fin 3`, `rst 1 5` and `ping 7`, in order of arrival. */
  readonly events: string[] = [];
  readonly #texts = new Map<number, string>();
  readonly #encoder = new HeaderBlockEncoder();
  #nextId = 1;

  private constructor(readonly socket: TLSSocket) {
    const parser = new FrameParser({
      data: (id, piece, fin) => {
        if (piece.length > 0) this.events.push(`data ${id}`);
        if (fin) this.events.push(`fin ${id}`);
        this.#texts.set(id, this.text(id) + piece.toString('latin1'));
      },
      control: (frame) => this.events.push(describe(frame)),
    });
    socket.on('data', (chunk: Buffer) => parser.push(chunk));
  }

  static async open({ port, authority, token }: DemoCluster, pod: string): Promise<RawSession> {
    const socket = connect({ host: '127.0.0.1', port, ca: authority.cert }).on('error', () => socket.destroy());
    socket.write(
      `POST /api/v1/namespaces/default/pods/${pod}/portforward HTTP/1.1\r\nHost: localhost\r\n` +
        `Authorization: Bearer ${token}\r\nConnection: Upgrade\r\nUpgrade: SPDY/3.1\r\n` +
        'X-Stream-Protocol-Version: portforward.k8s.io\r\n\r\n',
    );
    const head = String(await once(socket, 'data'));
    if (!head.startsWith('HTTP/1.1 101')) throw new Error(head);
    return new RawSession(socket);
  }

  text(id: number): string {
    return this.#texts.get(id) ?? '';
  }

  stream(headers: Record<string, string>): number {
    const id = this.#nextId;
    this.#nextId += 2;
    this.socket.write(synStream(id, this.#encoder.encode(headers), headers['streamtype'] === 'error'));
    return id;
  }

  pair(port: number): { error: number; data: number } {
    const headers = { port: String(port), requestid: String(this.#nextId) };
    return {
      error: this.stream({ ...headers, streamtype: 'error' }),
      data: this.stream({ ...headers, streamtype: 'data' }),
    };
  }

  send(id: number, payload: string | Buffer, fin = false): void {
    const bytes = Buffer.from(payload);
    this.socket.write(Buffer.concat([dataHeader(id, bytes.length, fin), bytes]));
  }
}

function describe(frame: ControlFrame): string {
  if (frame.type === 'synReply') return `reply ${frame.streamId}`;
  if (frame.type === 'rstStream') return `rst ${frame.streamId} ${frame.status}`;
  return frame.type === 'ping' ? `ping ${frame.id}` : frame.type;
}
