import http from 'node:http';
import { Duplex } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inChunks } from '../testing/chunks';
import { headBytes, type Field } from './fields';
import { InvalidHttp, keepsAlive, withOneLength } from './framing';
import type { Head, MessageReader } from './message-reader';
import { RequestReader, type RequestHead } from './request-reader';
import { ResponseReader } from './response-reader';

const RUNS = { seed: 22, numRuns: 300 };
const MAX_HEAD = 4096;

interface Message<H> {
  head: H;
  content: string;
  /** The body as it is sent on. */
  passed: string;
  trailers?: Field[];
}

function readAll<H extends Head>(reader: MessageReader<H>, wire: string, sizes = [wire.length]) {
  const messages: Message<H>[] = [];
  inChunks(Buffer.from(wire, 'latin1'), sizes, (chunk) => {
    for (let rest = chunk; ;) {
      const { used, part } = reader.read(rest);
      rest = rest.subarray(used);
      if (!part) return;
      if (part.kind === 'head') messages.push({ head: part.head, content: '', passed: '' });
      const message = messages.at(-1);
      if (!message || part.kind === 'head') continue;
      message.passed += part.bytes.toString('latin1');
      if (part.kind === 'content') message.content += part.bytes.toString('latin1');
      if (part.kind === 'end') message.trailers = part.trailers;
    }
  });
  return messages;
}

const requestsIn = (wire: string, sizes?: number[]) => readAll(new RequestReader(MAX_HEAD), wire, sizes);

function responsesIn(wire: string, methods = ['GET'], sizes?: number[]) {
  const reader = new ResponseReader(MAX_HEAD);
  for (const method of methods) reader.expect(method);
  return readAll(reader, wire, sizes);
}

const pairs = (fields: Field[] = []) => fields.map(({ name, value }) => [name, value]);

const chunkSizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
const fieldPairs = fc.array(
  fc.tuple(fc.stringMatching(/^X-[A-Za-z]{1,6}$/), fc.stringMatching(/^([!-~\xa0\xc3]([ -~]{0,9}[!-~\xa0])?)?$/)),
  { maxLength: 3 },
);
const piece = fc.oneof(
  fc.string({ minLength: 1 }),
  fc.constantFrom('\r\n', '0\r\n\r\n', 'GET / HTTP/1.1\r\n\r\n', '\0\xff'),
);
/** All of a message but its first line. */
const message = fc
  .record({
    fields: fieldPairs,
    pieces: fc.array(piece, { maxLength: 4 }),
    trailers: fc.option(fieldPairs, { nil: undefined }),
    extension: fc.constantFrom('', ';a=1', ';a="b;\\"c"'),
    eol: fc.constantFrom('\r\n', '\n'),
  })
  .map(({ fields, pieces, trailers, extension, eol }) => {
    const content = pieces.join('');
    const all = [...fields, trailers ? ['Transfer-Encoding', 'chunked'] : ['Content-Length', `${content.length}`]];
    const lines = (list: string[][]) => list.map((each) => each.join(': ') + eol).join('') + eol;
    const chunks = pieces.map((each) => each.length.toString(16) + extension + eol + each + eol).join('');
    const wire = eol + lines(all) + (trailers ? `${chunks}0${eol}${lines(trailers)}` : content);
    return { wire, expected: { fields: all, content, trailers: trailers ?? [] } };
  });
const summary = ({ head, content, trailers }: Message<Head>) => ({
  fields: pairs(head.fields),
  content,
  trailers: trailers && pairs(trailers),
});

test('pipelined requests read back, however their bytes are split', () => {
  const method = fc.constantFrom('GET', 'LIST', 'M-SEARCH', 'patch');
  const request = fc.tuple(method, fc.constantFrom('/', '/?q=caf\xc3\xa9', '*', 'http://web.shop/'), message);
  const property = fc.property(fc.array(request), chunkSizes, (requests, sizes) => {
    const read = requestsIn(
      requests.map(([name, path, { wire }]) => `${name} ${path} HTTP/1.1${wire}`).join(''),
      sizes,
    );
    expect(read.map((each) => [each.head.method, each.head.target, summary(each)])).toEqual(
      requests.map(([name, path, { expected }]) => [name, path, expected]),
    );
  });
  fc.assert(property, RUNS);
});

test('responses read back among interim ones, and those that have no body', () => {
  const response = fc.tuple(fc.constantFrom('GET', 'HEAD'), fc.constantFrom(200, 204, 304, 500), fc.boolean(), message);
  const property = fc.property(fc.array(response), chunkSizes, (responses, sizes) => {
    const sent = responses.flatMap(([method, status, interim, { wire, expected }]) => {
      const bodiless = method === 'HEAD' || status === 204 || status === 304;
      const final = bodiless
        ? { wire: `HTTP/1.1 ${status} \r\nContent-Length: 9\r\n\r\n`, status, content: '' }
        : { wire: `HTTP/1.1 ${status}${wire}`, status, content: expected.content };
      return interim ? [{ wire: 'HTTP/1.1 103 Early Hints\r\n\r\n', status: 103, content: '' }, final] : [final];
    });
    const methods = responses.map(([method]) => method);
    const read = responsesIn(sent.map(({ wire }) => wire).join(''), methods, sizes);
    expect(read.map(({ head, content }) => [head.status, content])).toEqual(
      sent.map((each) => [each.status, each.content]),
    );
  });
  fc.assert(property, RUNS);
});

test('no part of a message is taken for the whole', () => {
  const property = fc.property(message, fc.nat(), ({ wire }, pick) => {
    const whole = `POST / HTTP/1.1${wire}`;
    const reader = new RequestReader(MAX_HEAD);
    const [read] = readAll(reader, whole.slice(0, 1 + (pick % (whole.length - 1))));
    expect([read?.trailers, reader.inMessage]).toEqual([undefined, true]);
  });
  fc.assert(property, RUNS);
});

/** The bodies of the requests that Node's own parser finds, up to the first that it refuses. */
async function bodiesForNode(wire: Buffer) {
  const bodies: Promise<Buffer>[] = [];
  const socket = new Duplex({ read() {}, write: (_, __, done) => done() });
  http
    .createServer({ requireHostHeader: false }, (request) => bodies.push(buffer(request)))
    .on('clientError', () => {})
    .emit('connection', socket);
  socket.push(wire);
  await new Promise(setImmediate);
  socket.destroy();
  return (await Promise.allSettled(bodies)).flatMap((each) =>
    each.status === 'fulfilled' ? each.value.toString('latin1') : [],
  );
}

const sentOn = ({ head, passed }: Message<RequestHead>) =>
  Buffer.concat([
    headBytes('POST / HTTP/1.1', withOneLength(head.fields, head.framing)),
    Buffer.from(passed, 'latin1'),
  ]);

test("a damaged request is refused, or is sent on in a form in which Node's parser finds no other request", async () => {
  const damage = fc.constantFrom(
    ...'\r\n \t\0";:,01+\x0b'.split(''),
    '\r\n',
    'Content-Length: 3\r\n',
    'Transfer-Encoding: chunked\r\n',
    'Transfer-Encoding: identity\r\n',
    ', chunked',
  );
  let agreed = 0;
  const property = fc.asyncProperty(message, damage, fc.nat(), chunkSizes, async ({ wire }, added, pick, sizes) => {
    const at = pick % wire.length;
    const damaged = `POST / HTTP/1.1${wire.slice(0, at)}${added}${wire.slice(at)}`;
    const outcome = (split?: number[]) => {
      try {
        return requestsIn(damaged, split);
      } catch (error) {
        if (error instanceof InvalidHttp) return [];
        throw error;
      }
    };
    expect(outcome(sizes)).toEqual(outcome());
    const whole = outcome().filter(({ trailers }) => trailers);
    const bodies = await bodiesForNode(Buffer.concat(whole.map(sentOn)));
    expect(bodies).toEqual(whole.slice(0, bodies.length).map(({ content }) => content));
    agreed += bodies.length;
  });
  await fc.assert(property, { ...RUNS, numRuns: 1200 });
  expect(agreed).toBeGreaterThan(200);
});

test.each([
  'Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n',
  'Content-Length: 1\r\nContent-Length: 2\r\n\r\n',
  'Content-Length: +1\r\n\r\n',
  'Content-Length:\r\n\r\n',
  'Content-Length : 1\r\n\r\n',
  ' Content-Length: 1\r\n\r\n',
  'X: a\rContent-Length: 1\r\n\r\n',
  'Transfer-Encoding: chunked, gzip\r\n\r\n',
  'Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n',
  'Transfer-Encoding: chunked\xa0\r\n\r\n',
  'Transfer-Encoding: chunked\r\n\r\n0x1\r\n',
  'Transfer-Encoding: chunked\r\n\r\n10000000000000001\r\n',
  'Transfer-Encoding: chunked\r\n\r\n1;a="\r\n',
  'Transfer-Encoding: chunked\r\n\r\n1\r\nab\r\n',
  'Transfer-Encoding: chunked\r\n\r\n0\r\nGET / HTTP/1.1\r\n',
])('a request with %j is refused', (rest) => {
  expect(() => requestsIn(`POST / HTTP/1.1\r\n${rest}`)).toThrow(InvalidHttp);
});

test('what is not HTTP is refused without waiting for the end of a line, and no head grows for ever', () => {
  expect(() => requestsIn('\x16\x03\x01')).toThrow('does not start as HTTP/1');
  expect(() => responsesIn('220')).toThrow('does not start as HTTP/1');
  for (const endless of ['\r\n', 'a']) expect(() => requestsIn(endless.repeat(MAX_HEAD + 1), [7])).toThrow('over 4096');
});

test.each([
  ['1.1 200 OK\r\n', 'until-close', false],
  ['1.1 200 OK\r\nTransfer-Encoding: gzip\r\nContent-Length: 1\r\n', 'until-close', false],
  ['1.1 200 OK\r\nTransfer-Encoding: gzip, Chunked\r\nContent-Length: 1\r\n', 'chunked', true],
  ['1.1 200 OK\r\nno header\r\nContent-Length : 1, 1\r\n', 1, true],
  ['1.1 200 OK\r\nContent-Length:\r\n 1\r\nConnection: a, Close\r\n', 1, false],
  ['1.1 101 Switching Protocols\r\n', 'until-close', false],
  ['1.0 200 OK\r\nContent-Length: 1\r\n', 1, false],
  ['1.0 200 OK\r\nContent-Length: 1\r\nConnection: keep-alive\r\n', 1, true],
])('a response with %j is framed by %s', (head, framing, goesOn) => {
  const [read] = responsesIn(`HTTP/${head}\r\n`);
  expect([read?.head.framing, read && keepsAlive(read.head)]).toEqual([framing, goesOn]);
});
