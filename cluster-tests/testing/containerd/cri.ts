import { connect, type ClientHttp2Session, type IncomingHttpHeaders } from 'node:http2';
import { createConnection } from 'node:net';
import { buffer } from 'node:stream/consumers';
import type { RuntimePod } from '../../../electron/demo/runtime/pod-runtime';

const LENGTH_DELIMITED = 2;
const GRPC_PREFIX_BYTES = 5;

/** One protobuf field that holds a string or a message. The few calls made here need no other kind. */
function field(number: number, ...parts: (string | Buffer)[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const head = [number * 8 + LENGTH_DELIMITED];
  let length = body.length;
  for (; length > 0x7f; length >>= 7) head.push(0x80 | (length & 0x7f));
  return Buffer.concat([Buffer.from([...head, length]), body]);
}

/** Reads a message whose only field is a string. */
function onlyString(message: Buffer): string {
  const lengthEndsAt = message.findIndex((byte, index) => index > 0 && byte < 0x80);
  return message.toString('utf8', lengthEndsAt + 1);
}

/** The calls of the Container Runtime Interface that a kubelet makes for a pod's sandbox. */
export class CriClient {
  readonly #session: ClientHttp2Session;

  constructor(socketPath: string) {
    // A failed session also fails each of its calls, which is where it is reported.
    this.#session = connect('http://localhost', { createConnection: () => createConnection(socketPath) });
    this.#session.on('error', () => this.#session.destroy());
  }

  async hasImage(name: string): Promise<boolean> {
    return (await this.#call('ImageService/ImageStatus', field(1, field(1, name)))).length > 0;
  }

  /** Gives the sandbox's id. */
  async runSandbox({ name, uid, namespace }: RuntimePod): Promise<string> {
    const metadata = field(1, field(1, name), field(2, uid), field(3, namespace));
    const hostname = field(2, name);
    const linuxWithEmptySecurityContext = field(8, field(2));
    const config = field(1, metadata, hostname, linuxWithEmptySecurityContext);
    return onlyString(await this.#call('RuntimeService/RunPodSandbox', config));
  }

  async removeSandbox(id: string): Promise<void> {
    await this.#call('RuntimeService/StopPodSandbox', field(1, id));
    await this.#call('RuntimeService/RemovePodSandbox', field(1, id));
  }

  /** Where to ask for one port-forward session. */
  async portForwardUrl(id: string): Promise<string> {
    return onlyString(await this.#call('RuntimeService/PortForward', field(1, id)));
  }

  close(): void {
    this.#session.destroy();
  }

  async #call(method: string, message: Buffer): Promise<Buffer> {
    const stream = this.#session.request({
      ':method': 'POST',
      ':path': `/runtime.v1.${method}`,
      'content-type': 'application/grpc',
      te: 'trailers',
    });
    // The status comes in the trailers, or in the headers when there is no reply.
    let outcome: IncomingHttpHeaders = {};
    const keep = (headers: IncomingHttpHeaders): void => void (outcome = headers);
    stream.on('response', keep).on('trailers', keep);
    const frame = Buffer.concat([Buffer.alloc(GRPC_PREFIX_BYTES), message]);
    frame.writeUInt32BE(message.length, 1);
    const reply = await buffer(stream.end(frame));
    if (outcome['grpc-status'] === '0') return reply.subarray(GRPC_PREFIX_BYTES);
    throw new Error(`containerd failed ${method}: ${String(outcome['grpc-message'] ?? 'no cause given')}`);
  }
}
