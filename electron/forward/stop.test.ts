import { createHook } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../e2e/testing/net';
import { ask, connect, hold } from './testing/client';
import { PORT, settled, setUp, type World } from './testing/fixture';

/** The engine's timers that are still set. A transport's own ends with its socket, which is checked apart. */
function watchTimers() {
  const timers = new Map<number, string>();
  const hook = createHook({
    init(id, type) {
      if (type !== 'Timeout') return;
      const caller = new Error('timer').stack
        ?.split('\n')
        .find((line) => /electron/.test(line) && !/stop\.test/.test(line));
      if (caller && /electron.forward.(?!testing|transport)/.test(caller)) timers.set(id, caller);
    },
    destroy: (id) => void timers.delete(id),
  }).enable();
  onTestFinished(() => void hook.disable());
  return () => [...timers.values()];
}

type Forward = ReturnType<World['start']>;

async function withClient(forward: Forward, request = '1') {
  const client = connect(await forward.bound(), request);
  client.socket.pause();
  await forward.reaches({ connections: 1 });
}

const STATES: Record<string, (world: World, forward: Forward) => Promise<unknown>> = {
  'just started': async () => {},
  'looking for the pod': async ({ relay }, forward) => {
    relay.freeze();
    await withClient(forward);
  },
  dialing: async ({ runtime, dials }, forward) => {
    runtime.openSession = () => new Promise(() => {});
    await expect.poll(() => dials().length).toBe(1);
    await withClient(forward);
  },
  active: (_world, forward) => withClient(forward),
  'stalled by a reader': async (_world, forward) => {
    await withClient(forward, `${2 ** 40}\n`);
    await settled(() => forward.state().bytesReceived);
  },
  'waiting for a pod': async ({ demo }, forward) => {
    await forward.reaches({ status: { phase: 'active' } });
    await demo.removePod('default', 'web-0');
    await forward.reaches({ status: { phase: 'waiting' } });
    await withClient(forward);
  },
  'backing off': async ({ demo }, forward) => {
    demo.rules.deny = [{ verb: '*', resource: 'pods/portforward' }];
    await forward.reaches({ status: { phase: 'reconnecting' } });
    await withClient(forward);
  },
  'on a silent link': async ({ relay }, forward) => {
    await forward.reaches({ status: { phase: 'active' } });
    relay.freeze();
    await withClient(forward);
  },
  'draining a pod': async ({ demo, addPod }, forward) => {
    await forward.reaches({ status: { phase: 'active' } });
    await withClient(forward);
    await addPod('web-1');
    demo.markTerminating('default', 'web-0');
    await forward.reaches({ status: { phase: 'active' }, pod: 'web-1' });
  },
};

test.each(Object.entries(STATES))(
  'a stop while %s frees the port, and leaves no timer or socket',
  async (state, enter) => {
    const world = await setUp();
    const { forwards, relay, clusters } = world;
    const port = await freePort();
    const timers = watchTimers();
    const forward = world.start('svc/web', [`${port}:80`]);
    world.putService({ ports: [{ port: 80, targetPort: PORT.source }] });
    await enter(world, forward);
    expect(timers().length > 0).toBe(state !== 'just started');

    await forwards.stop(forward.id);
    await hold(port);
    await nextTurn().then(() => nextTurn());
    expect(timers()).toEqual([]);
    expect(forwards.states()).toEqual([]);
    relay.thaw();
    const openLinks = () => {
      // Idle ones belong to the cluster, which outlives a forward.
      clusters.get('test').dropIdleConnections();
      return relay.connections;
    };
    await expect.poll(openLinks).toBe(0);
    expect(timers()).toEqual([]);
  },
);

test("a stop resets that forward's clients, and leaves other forwards alone", async () => {
  const { open, forwards } = await setUp();
  const [stopped, kept] = [await open('web-0', [PORT.echo]), await open('web-0', [PORT.echo])];
  const [cut, bystander] = [connect(stopped.port), connect(kept.port)];
  await Promise.all([cut.echoes('one'), bystander.echoes('two')]);
  await forwards.stop(stopped.id);
  expect(await cut.closed).toBe('ECONNRESET');
  await bystander.echoes('three');
  expect(await ask(kept.port, 'four')).toBe('four');
});
