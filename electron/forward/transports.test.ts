import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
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

  test('keeps 200 connections apart on a few sessions', async () => {
    const { open, runtime } = await setUpTransport();
    const { port, reaches } = await open('web-0', [PORT.echo]);
    const questions = Array.from({ length: 200 }, (_, index) => `client ${index}`);
    const clients = questions.map((question) => connect(port, question));
    await expect.poll(() => clients.map((client) => client.text())).toEqual(questions);
    await reaches({ connections: 200 });
    expect(runtime.openedAt.length).toBeLessThanOrEqual(2);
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

test('a missing right is named', async () => {
  const { demo, start } = await setUp();
  demo.rules.deny = [{ verb: 'create', resource: 'pods/portforward' }];
  const reason = { httpStatus: 403, message: expect.stringMatching(/create.*pods\/portforward/) };
  await start('web-0').reaches({ status: { phase: 'reconnecting', reason } });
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
