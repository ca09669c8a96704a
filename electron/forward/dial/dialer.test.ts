import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { sourceBytes } from '../../demo/testing/apps';
import { MIB, PORT, settled, setUp } from '../testing/fixture';
import { Dialer, type DialTarget } from './dialer';

const POD: DialTarget = { namespace: 'default', target: { kind: 'pod', name: 'web-0' } };
const SERVICE: DialTarget = { namespace: 'default', target: { kind: 'service', name: 'web' } };

async function setUpDialer() {
  const world = await setUp();
  const dialer = new Dialer(world.clusters.get('test'));
  onTestFinished(() => dialer.close());
  return { ...world, dialer };
}

test('connections that fail at the same time each have their own cause', async () => {
  const { dialer } = await setUpDialer();
  const target = { ...POD, ports: [PORT.closed, PORT.reset, PORT.source] };
  const outcomes = target.ports.map(async (port) => {
    const socket = await dialer.dial(target, port);
    socket.write('3\n');
    return buffer(socket).then(
      ({ length }) => length,
      ({ code }) => code,
    );
  });
  expect(await Promise.all(outcomes)).toEqual(['refused', 'reset', 3]);
});

test('a target that has never worked fails at once with the cause, and is not followed further', async () => {
  const { dialer } = await setUpDialer();
  await expect(dialer.dial(SERVICE, 81)).rejects.toMatchObject({ code: 'port-not-found' });
  await expect.poll(() => dialer.inUse).toEqual([]);
});

test('a socket that is not read brakes the pod, and loses nothing', async () => {
  const { dialer } = await setUpDialer();
  const socket = await dialer.dial(POD, PORT.source);
  socket.write(`${32 * MIB}\n`);
  expect(await settled(() => socket.readableLength)).toBeLessThan(4 * MIB);
  expect((await buffer(socket)).equals(sourceBytes(32 * MIB))).toBe(true);
});

test('what arrived before a failure can still be read', async () => {
  const { dialer, relay, runtime } = await setUpDialer();
  const socket = await dialer.dial(POD, PORT.echo);
  socket.write('half');
  await expect.poll(() => socket.readableLength).toBe(4);
  const opened = runtime.openedAt.length;
  relay.cut();
  await expect.poll(() => runtime.openedAt.length > opened && !socket.current).toBe(true);
  expect(String(socket.read())).toBe('half');
  expect(await once(socket, 'error')).toMatchObject([{ code: 'link-lost' }]);
});

test('a socket is current only while a new one would go to the same pod', async () => {
  const { dialer, demo, addPod, clusters } = await setUpDialer();
  const socket = await dialer.dial(SERVICE, 80);
  expect(socket.current).toBe(true);
  clusters.wake();
  expect(socket.current).toBe(false);
  await expect.poll(() => socket.current).toBe(true);
  await addPod('web-1');
  demo.markTerminating('default', 'web-0');
  await expect.poll(() => socket.current).toBe(false);
});

test('a listed pod costs one session for all its ports, and no other request', async () => {
  const { dialer, demo } = await setUpDialer();
  const target = { ...POD, listed: true, ports: [PORT.echo, PORT.banner] };
  await Promise.all(target.ports.map((port) => dialer.dial(target, port)));
  expect(await settled(() => demo.requests.length)).toBe(1);
});
