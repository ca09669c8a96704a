import { expect, test } from 'vitest';
import { sourceBytes } from '../demo/testing/apps';
import { ask, connect } from './testing/client';
import { PORT, setUp } from './testing/fixture';

const WAS_RESET = /^(ECONNRESET|EPIPE)$/;

test('a client that half-closes still gets the reply', async () => {
  const { port, reaches } = await (await setUp()).open('web-0', [PORT.source]);
  const client = connect(port);
  client.socket.end('100000\n');
  expect(await client.closed).toBe('end');
  expect(client.bytes().equals(sourceBytes(100_000))).toBe(true);
  await reaches({ connections: 0, bytesReceived: 100_000, lastError: undefined });
});

test.each(['end', 'resetAndDestroy'] as const)("a client's %s closes the connection in the pod", async (leave) => {
  const { open, addPod } = await setUp();
  const seen: string[] = [];
  await addPod('app', {
    ports: [{ port: 80, serve: (socket) => void socket.on('close', () => seen.push('close')).pipe(socket) }],
  });
  const client = connect((await open('app')).port);
  await client.echoes('hello');
  client.socket[leave]();
  await expect.poll(() => seen).toEqual(['close']);
});

test.each([
  [PORT.closed, 'refused', 'Nothing listens on 81 in web-0.'],
  [PORT.reset, 'reset', 'The app on 21 in web-0 reset a connection.'],
])('a failure on port %i ends alone, as "%s"', async (failing, code, words) => {
  const { local, reaches, state } = await (await setUp()).open('web-0', [PORT.echo, failing]);
  const bystander = connect(local(0));
  await bystander.echoes('before');
  expect(await ask(local(1))).toMatch(WAS_RESET);
  await reaches({ status: { phase: 'active' }, lastError: { code, message: expect.stringContaining(words) } });
  await bystander.echoes('after');
  expect(await ask(local(0), 'new')).toBe('new');
  expect(state().events.at(-1)).toMatchObject({ level: 'error', message: expect.stringContaining(words) });
});

test('a reply that the app cuts short ends in a reset', async () => {
  const { open, addPod } = await setUp();
  await addPod('app', {
    ports: [{ port: 80, serve: (socket) => void socket.on('data', () => socket.resetAndDestroy()).write('half') }],
  });
  const client = connect((await open('app')).port);
  await expect.poll(client.text).toBe('half');
  client.socket.write('more');
  expect(await client.closed).toMatch(WAS_RESET);
});

test('a reply that the link cuts short ends in a reset', async () => {
  const { open, relay } = await setUp();
  const { port, reaches } = await open('web-0', [PORT.echo]);
  const client = connect(port);
  await client.echoes('half');
  relay.cut();
  expect(await client.closed).toMatch(WAS_RESET);
  await reaches({ lastError: { code: 'link-lost' } });
});

test('bytes that are not SPDY end that session only', async () => {
  const { open, runtime } = await setUp();
  runtime.standIn = (session) => {
    runtime.standIn = undefined;
    session.resume().write(Buffer.alloc(64, 0xff));
  };
  const { port } = await open('web-0');
  await expect.poll(() => runtime.openedAt.length).toBe(2);
  expect(await ask(port)).toBe('web-0');
});

test('the log tells the story once, and a flood of one failure does not push it out', async () => {
  const { open, demo, addPod } = await setUp();
  const { port, reaches, state } = await open('web-0', [PORT.closed]);
  for (let count = 0; count < 5; count++) await ask(port);
  await demo.removePod('default', 'web-0');
  await reaches({ status: { phase: 'waiting' } });
  await addPod('web-0');
  await reaches({ status: { phase: 'active' } });
  expect(state().events.map(({ message }) => message.split('.')[0])).toEqual([
    'Connected to web-0 over WebSocket',
    'Nothing listens on 81 in web-0',
    'There is no pod web-0 in namespace default',
    'Moving to web-0',
    'Connected to web-0 over WebSocket',
  ]);
});

test('the log keeps the latest fifty events', async () => {
  const closedPorts = Array.from({ length: 55 }, (_, index) => 1000 + index);
  const { local, state } = await (await setUp()).open('web-0', closedPorts);
  for (const index of closedPorts.keys()) await connect(local(index)).closed;
  await expect.poll(() => state().events.at(-1)?.message).toContain('1054');
  expect(state().events).toHaveLength(50);
});
