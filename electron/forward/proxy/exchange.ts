import { codeOf, Failure } from '../../base/failure';
import { headBytes, valueOf, type Field } from '../http/fields';
import { InvalidHttp, keepsAlive, withOneLength } from '../http/framing';
import type { RequestHead, RequestReader } from '../http/request-reader';
import { isInterim, type ResponseHead } from '../http/response-reader';
import { unreadable } from './answers';
import { Body } from './body';
import type { Destination } from './directory';
import type { PodConnection, PodConnections } from './pod-connections';
import { cut, drained, tie, type ClientInbox } from './sockets';

export interface Exchange {
  client: ClientInbox;
  reader: RequestReader;
  pods: PodConnections;
  /** As the pod is to get it. */
  request: RequestHead;
  destination: Destination;
  rewrite: (fields: Field[]) => Field[];
}

/** What becomes of the client's connection. It is `gone` once it has been reset, or joined to the pod's. */
export type Outcome = 'keep' | 'close' | 'gone';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];
/** The runtime hands a pod this much in one write. */
const MAX_REPLAY_BYTES = 32 * 1024;
/** Many clients write a small body just after its head. */
const BODY_WAIT_MS = 5;
/** Well within the second for which containerd goes on writing to a connection that the pod has closed. */
const RECENTLY_USED_MS = 500;

/**
 * Sends a whole request on a kept connection, which the pod may have closed unheard. Resolves with undefined if the
 * request is to go on a new one: only if it is safe to repeat, or if the pod is known not to have got it.
 */
async function sendOnKept(
  { client, pods, destination, request }: Exchange,
  bytes: Buffer,
): Promise<PodConnection | undefined> {
  const safe = SAFE_METHODS.includes(request.method);
  const pod = bytes.length > MAX_REPLAY_BYTES ? undefined : pods.reuse(destination, safe ? Infinity : RECENTLY_USED_MS);
  if (!pod) return undefined;
  const { stream } = pod.inbox;
  // A closed socket takes one write and refuses the next. That refusal proves that the pod got no headers.
  const split = safe ? 0 : bytes.indexOf('\n') + 1;
  if (split > 0) stream.write(bytes.subarray(0, split));
  stream.write(bytes.subarray(split));
  await pod.inbox.more();
  if (!pod.inbox.empty || client.stream.destroyed || !(safe || stream.closedEarly)) return pod;
  stream.destroy();
  return undefined;
}

function noReply(error: unknown, { request }: Exchange): unknown {
  if (error && !(error instanceof InvalidHttp)) return error;
  const cause = error instanceof InvalidHttp ? error.message : 'it closed the connection';
  const host = valueOf(request.fields, 'host');
  return new Failure('not-http', `${host} gave no HTTP reply (${cause}). Check that the port serves plain HTTP.`);
}

const responseHeadBytes = ({ statusLine, fields, framing }: ResponseHead, { rewrite }: Exchange): Buffer =>
  headBytes(statusLine, rewrite(withOneLength(fields, framing)));

/** Passes on interim responses, such as 100 Continue, and resolves with the head of the final one. */
async function readResponse(exchange: Exchange, { inbox, reader }: PodConnection): Promise<ResponseHead> {
  const { stream: socket } = exchange.client;
  reader.expect(exchange.request.method);
  try {
    for (;;) {
      const part = inbox.next(reader);
      if (!part && !(await inbox.more())) break;
      if (part?.kind !== 'head') continue;
      const { head } = part;
      if (head.status === 101 && !valueOf(exchange.request.fields, 'upgrade')) {
        throw new InvalidHttp('it changed protocols unasked');
      }
      if (!isInterim(head)) return head;
      if (!socket.write(responseHeadBytes(head, exchange)) && socket.writableNeedDrain) await drained(socket);
    }
  } catch (error) {
    throw noReply(error, exchange);
  }
  throw noReply(inbox.stream.errored, exchange);
}

/** Runs beside the response, since an app may answer while it reads. Never rejects. */
async function upload({ client }: Exchange, body: Body, { inbox }: PodConnection): Promise<void> {
  try {
    await body.sendTo(inbox.stream);
  } catch (error) {
    inbox.stream.destroy(unreadable(error));
  }
  if (!body.whole) client.discard();
}

function switchProtocols({ client, pods }: Exchange, { inbox }: PodConnection): Outcome {
  pods.release();
  inbox.pipe(client.stream);
  client.pipe(inbox.stream);
  tie(client.stream, inbox.stream);
  return 'gone';
}

/** Resolves with whether the whole response was sent. If not, the client has been cut. */
async function download(
  exchange: Exchange,
  response: ResponseHead,
  { inbox, reader }: PodConnection,
): Promise<boolean> {
  const { stream: socket } = exchange.client;
  const body = new Body(inbox, reader, responseHeadBytes(response, exchange));
  await body.sendTo(socket).catch(() => {});
  if (body.whole || (response.framing === 'until-close' && inbox.stream.readableEnded)) return true;
  inbox.stream.destroy();
  exchange.client.discard();
  cut(socket);
  return false;
}

/** Passes one request to a pod, and its response back. Rejects, with what to answer, if no final response began. */
export async function passOn(exchange: Exchange): Promise<Outcome> {
  const { client, reader, pods, request, destination } = exchange;
  const { method, target, version, fields, framing } = request;
  const body = new Body(
    client,
    reader,
    headBytes(`${method} ${target} HTTP/${version}`, withOneLength(fields, framing)),
  );
  body.read();
  if (!body.whole && (await client.more(BODY_WAIT_MS))) body.read();
  // A request that is still arriving could not be sent again, so it gets a connection of its own.
  const bytes = body.whole ? body.take() : undefined;
  const kept = bytes && (await sendOnKept(exchange, bytes));
  if (kept?.inbox.empty) {
    const { errored } = kept.inbox.stream.destroy();
    if (errored && codeOf(errored) !== 'reset') throw errored;
    // The app may have acted on it. The client sees what a plain forward would show, and decides whether to repeat it.
    return 'close';
  }
  const pod = kept ?? (await pods.open(destination));
  if (bytes && !kept) pod.inbox.stream.write(bytes);
  const uploading = bytes ? undefined : upload(exchange, body, pod);
  const response = await readResponse(exchange, pod).catch((error: unknown) => {
    pod.inbox.stream.destroy();
    throw error;
  });

  if (response.status === 101) {
    client.stream.write(responseHeadBytes(response, exchange));
    await uploading;
    return switchProtocols(exchange, pod);
  }
  if (!(await download(exchange, response, pod))) return 'gone';
  if (uploading) await Promise.race([uploading, pod.inbox.more()]);
  const goesOn = body.whole && keepsAlive(request) && keepsAlive(response);
  if (uploading) pods.retire(pod);
  else if (goesOn) pods.keep(pod);
  else pod.inbox.stream.destroy();
  return goesOn ? 'keep' : 'close';
}
