import { createHash } from 'node:crypto';
import { ClientRequest, type RequestListener } from 'node:http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, gateway, openContext, startDemo } from '../cluster/testing/fixture';
import { BANNER, sourceBytes } from '../demo/testing/apps';
import { FrameParser } from './spdy/parser';
import { clusterDialer } from './transport/dialers';
import { ask, connect } from './testing/client';
import { MIB, PORT, setUp } from './testing/fixture';

describe.each(['websocket', 'spdy'] as const)('over %s', (transport) => {
  async function setUpTransport() {
    const world = await setUp();
    world.demo.rules.websocket = transport === 'websocket';
    return world;
  }

  test('reaches the pod, and reports the pod, the transport and the traffic', async () => {
    const { open, dials } = await setUpTransport();
    const { port, reaches } = await open('web-0');
    expect(dials().map(({ method }) => method)).toEqual(transport === 'spdy' ? ['GET', 'POST'] : ['GET']);
    const client = connect(port, 'who');
    await reaches({ transport, pod: 'web-0', connections: 1, bytesSent: 3, bytesReceived: 5 });
    expect(client.text()).toBe('web-0');
    client.socket.resetAndDestroy();
    await reaches({ connections: 0, lastError: undefined });
  });

  test('carries large transfers intact, both ways at once', async () => {
    const { local } = await (await setUpTransport()).open('web-0', [PORT.source, PORT.digest]);
    const bytes = sourceBytes(8 * MIB + 1);
    const [down, up] = [connect(local(0), `${bytes.length}\n`), connect(local(1), `${bytes.length}\n`)];
    up.socket.write(bytes);
    expect([await down.closed, await up.closed]).toEqual(['end', 'end']);
    expect(down.bytes().equals(bytes)).toBe(true);
    expect(up.text()).toBe(`${createHash('sha256').update(bytes).digest('hex')}\n`);
  });

  test('keeps 200 connections apart within the limit of sessions', async () => {
    const { open, runtime } = await setUpTransport();
    const { port, reaches } = await open('web-0', [PORT.echo]);
    const questions = Array.from({ length: 200 }, (_, index) => `client ${index}`);
    const clients = questions.map((question) => connect(port, question));
    await expect.poll(() => clients.map((client) => client.text())).toEqual(questions);
    await reaches({ connections: 200 });
    expect(runtime.openedAt.length).toBeLessThanOrEqual(16);
  });

  test('sends both openings and the first bytes without waiting for a reply', async () => {
    const { start, runtime, relay } = await setUpTransport();
    const arrivals: string[][] = [];
    runtime.standIn = (session) => {
      let frames: string[] = [];
      const parser = new FrameParser({
        data: (_id, piece) => void frames.push(String(piece)),
        control({ type }) {
          if (type === 'synStream') frames.push(type);
        },
      });
      session.on('data', (chunk: Buffer) => {
        parser.push(chunk);
        if (frames.length > 0) arrivals.push(frames);
        frames = [];
      });
    };
    relay.freeze();
    const forward = start('web-0');
    const port = await forward.bound();
    connect(port, 'early');
    await forward.reaches({ bytesSent: 5 });
    relay.thaw();
    await expect.poll(() => arrivals).toEqual([['synStream', 'synStream', 'early']]);
    connect(port, 'late');
    await expect.poll(() => arrivals.slice(1).flat()).toEqual(['synStream', 'synStream', 'late']);
  });
});

test('an app may speak first', async () => {
  const { port } = await (await setUp()).open('web-0', [PORT.banner]);
  await expect.poll(connect(port).text).toBe(BANNER);
});

test('a role with only create works through the fallback', async () => {
  const { demo, open } = await setUp();
  demo.rules.deny = [{ verb: 'get', resource: 'pods/portforward' }];
  const { port, state } = await open('web-0');
  expect(state().transport).toBe('spdy');
  expect(await ask(port)).toBe('web-0');
});

test('when both handshakes are refused, the reason says what each one met', async () => {
  const { demo, start } = await setUp();
  Object.assign(demo.rules, { websocket: false, spdy: false });
  const message = expect.stringMatching(/WebSocket: .*subprotocol.* SPDY: .*Upgrade request required/);
  await start('web-0').reaches({ status: { phase: 'reconnecting', reason: { message } } });
});

test.each(['create', '*'])('a denial of %s is one sentence, with create and the reason', async (verb) => {
  const { demo, start } = await setUp();
  demo.rules.deny = [{ verb, resource: 'pods/portforward', reason: 'no IAM role' }];
  const message =
    'You lack the permission "create" on pods/portforward in namespace default (403: no IAM role), ' +
    "so ask the cluster's admin to grant it.";
  const status = { phase: 'reconnecting', reason: { httpStatus: 403, message } };
  await expect.poll(start('web-0').state).toMatchObject({ status });
});

async function dialThrough(handler: RequestListener) {
  const demo = await startDemo();
  const methods: unknown[] = [];
  const front = await gateway(demo, (request, response) => methods.push(request.method) && handler(request, response));
  const dial = clusterDialer((await openContext(demo, { cluster: front })).cluster);
  const failure = await failureOf(dial({ namespace: 'default', name: 'web' }, new AbortController().signal));
  return { told: `${failure.code}: ${failure.message}`, methods };
}

const DIAL_FAILED = { kind: 'Status', message: 'error dialing backend: dial tcp 10.0.0.5:10250: i/o timeout' };

test.each([
  [500, JSON.stringify(DIAL_FAILED), /^node-unreachable: The API server cannot reach the kubelet.*i\/o timeout/],
  [401, 'Unauthorized', /^node-refused: The kubelet .* Your login is fine/],
  [403, 'Forbidden (user=apiserver, verb=create, resource=nodes, subresource(s)=[proxy])\n', /^node-refused/],
  [404, JSON.stringify({ kind: 'Status', message: 'pods "node-1" not found' }), /^node-unreachable: .*node node-1/],
  [404, 'pod does not exist', /^pod-not-on-node/],
  [500, 'pod not found ("web_default")', /^pod-not-on-node/],
  [500, 'rpc error: code = Unknown desc = sandbox container is not running', /^node-runtime/],
])("%i %j is the node's or the pod's fault, and is met once", async (status, body, expected) => {
  const { told, methods } = await dialThrough((_, response) => response.writeHead(status).end(body));
  expect(told).toMatch(expected);
  expect(methods).toEqual(['GET']);
});

test('a pod that the API server does not have is not blamed on a node', async () => {
  const body = JSON.stringify({ kind: 'Status', message: 'pods "web" not found' });
  expect((await dialThrough((_, response) => response.writeHead(404).end(body))).told).toMatch(/^not-found/);
});

test("an upgrade outwaits the API server's 30 s dial, and only once", async () => {
  const limits = vi.spyOn(ClientRequest.prototype, 'setTimeout');
  onTestFinished(() => limits.mockRestore());
  const { told, methods } = await dialThrough(() => limits.mock.lastCall?.[1]?.());
  expect(limits.mock.lastCall?.[0]).toBeGreaterThan(30_000);
  expect(told).toMatch(/^timeout: The API server was reached.*kubelet/);
  expect(methods).toEqual(['GET']);
});

test('a proxy that cuts every WebSocket soon gets the other handshake', async () => {
  const { methods } = await dialThrough(({ method, socket }, response) =>
    method === 'GET' ? socket.destroy() : response.writeHead(400).end(),
  );
  expect(methods).toEqual(['GET', 'GET', 'GET', 'POST']);
});

test('a TCP failure is told as it is, with no fallback', async () => {
  const { open, relay } = await setUp();
  const { reaches } = await open('web-0');
  await relay.close();
  await reaches({ status: { reason: { code: 'unreachable', message: expect.not.stringContaining('SPDY') } } });
});

test('a TLS failure is told as it is, with no fallback', async () => {
  const { clusters } = await setUp({ cluster: { 'tls-server-name': 'another.test' } });
  const dial = clusterDialer(clusters.get('test'))(
    { namespace: 'default', name: 'web-0' },
    new AbortController().signal,
  );
  await expect(dial).rejects.toThrow(/^(?!.*SPDY).*certificate/);
});
