// A failover that happens while the watches cannot tell of it, with the real informers, pools and sockets.
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Failure } from '../base/failure';
import { sliceManifest } from '../demo/objects/endpoint-manifests';
import { ask } from './testing/client';
import { settled, setUp, type World } from './testing/fixture';

const PODS = ['db-0', 'db-1'];
const TIMING = { pingEveryMs: 50, doubtMs: 300, silentMs: 600 };

const PROMOTIONS = {
  label({ demo }: World, primary: string) {
    for (const name of PODS) {
      const pod = demo.store.get('pods', 'default', name);
      demo.store.put({
        ...pod,
        kind: 'Pod',
        metadata: { ...pod?.metadata, labels: { role: name === primary ? 'primary' : 'replica' } },
      });
    }
  },
  endpoints({ demo }: World, name: string) {
    const endpoints = [{ ip: '10.244.0.1', pod: { name, namespace: 'default' } }];
    demo.store.put(sliceManifest({ service: 'web', namespace: 'default', ports: [{ port: 80 }], endpoints }));
  },
};

async function openDatabase(by: keyof typeof PROMOTIONS) {
  const world = await setUp({ pods: PODS, timing: TIMING });
  world.putService({ selector: by === 'label' ? { role: 'primary' } : undefined });
  const promote = (primary: string) => PROMOTIONS[by](world, primary);
  promote('db-0');
  return { ...world, ...(await world.open('svc/web')), promote };
}

type Database = Awaited<ReturnType<typeof openDatabase>>;
const noticed = ({ reaches }: Database) => reaches({ status: { phase: 'reconnecting' } });

/** Each resolves once the forward can know of it, with the way to end it. */
const OUTAGES: Record<string, (database: Database) => Promise<() => unknown>> = {
  async 'the link goes silent'(database) {
    database.relay.freeze();
    await noticed(database);
    return () => database.relay.thaw();
  },
  async 'the link is cut'(database) {
    database.relay.refuse();
    await noticed(database);
    return () => database.relay.thaw();
  },
  async 'sessions come back before the watches'(database) {
    const { relay, clusters } = database;
    const cluster = clusters.get('test');
    const request = cluster.request.bind(cluster);
    cluster.request = () => Promise.reject(new Error('The API server is starting.'));
    relay.cut();
    await database.reaches({ status: { reason: { message: 'The API server is starting.' } }, transport: 'websocket' });
    return () => (cluster.request = request);
  },
  async 'the computer sleeps'({ relay, clusters }) {
    relay.freeze();
    clusters.wake();
    return () => relay.thaw();
  },
};

test.each(['label', 'endpoints'] as const)(
  'no connection reaches a former primary, where a failover moves the %s',
  async (by) => {
    const database = await openDatabase(by);
    const rounds = fc.sample(fc.tuple(fc.constantFrom(...Object.keys(OUTAGES)), fc.nat(6)), { seed: 22, numRuns: 12 });
    expect(new Set(rounds.map(([name]) => name)).size).toBe(Object.keys(OUTAGES).length);
    for (const [round, [name, early]] of rounds.entries()) {
      const primary = PODS[(round + 1) % 2] ?? '';
      const end = await OUTAGES[name]?.(database);
      database.promote(primary);
      const during = Array.from({ length: early }, () => ask(database.port));
      await expect.poll(() => database.state().connections).toBeGreaterThanOrEqual(early);
      expect(database.state().status.phase, name).not.toBe('active');
      end?.();
      const answers = await Promise.all([...during, ask(database.port), ask(database.port)]);
      expect(new Set(answers), name).toEqual(new Set([primary]));
      await database.reaches({ status: { phase: 'active' }, pod: primary, connections: 0 });
    }
  },
  120_000,
);

test('a watch that died with its link is replaced, though a new session answers at once', async () => {
  const { relay, promote, reaches, port } = await openDatabase('label');
  relay.freeze('open');
  promote('db-1');
  await reaches({ status: { phase: 'active' }, pod: 'db-1' });
  expect(await ask(port)).toBe('db-1');
});

test('a connection that went into a silent link does not carry on with the former primary', async () => {
  const { relay, port } = await openDatabase('label');
  relay.freeze();
  expect(await ask(port)).toBe('ECONNRESET');
});

test('where watches fail and reads work, the forward polls, and goes on carrying connections', async () => {
  const { demo, clusters, promote, reaches, port, state } = await openDatabase('label');
  await expect.poll(() => demo.requests.filter(({ url }) => url.includes('watch=')).length).toBe(2);
  const cluster = clusters.get('test');
  const request = cluster.request.bind(cluster);
  cluster.request = (options) =>
    options.access.verb === 'watch' ? Promise.reject(new Failure('unavailable', 'No watches.', 503)) : request(options);
  demo.dropWatches();
  promote('db-1');
  await reaches({ status: { phase: 'active' }, pod: 'db-1' });
  const lists = () => demo.requests.filter(({ url }) => url.includes('limit=')).length;
  for (const before = lists(); lists() < before + 5;) expect(await ask(port)).toBe('db-1');
  expect(state().events.filter(({ level }) => level === 'error')).toEqual([]);
});

test('a node that stays down does not have the target read again at each dial', async () => {
  const { demo, runtime, relay, dials } = await openDatabase('label');
  vi.spyOn(runtime, 'openSession').mockRejectedValue(new Error('No route to the node.'));
  relay.cut();
  const before = dials().length;
  const lists = () => demo.requests.filter(({ url }) => url.includes('limit=')).length;
  await expect.poll(() => dials().length).toBeGreaterThan(before + 3);
  const [listed, dialled] = [await settled(lists), dials().length];
  await expect.poll(() => dials().length).toBeGreaterThan(dialled + 3);
  expect(lists()).toBe(listed);
});

function lapseLogin({ demo, clusters }: World) {
  const { users, tokens } = demo.rules;
  demo.rules.users = demo.rules.tokens = [];
  demo.dropWatches();
  return () => {
    Object.assign(demo.rules, { users, tokens });
    clusters.get('test').renew();
  };
}
const notFollowing = (words: string) => ({
  status: {
    phase: 'reconnecting' as const,
    reason: { code: 'not-following', message: expect.stringContaining(words) },
  },
});

test('with a lapsed login a forward says that it no longer follows, and keeps to its pod', async () => {
  const world = await setUp();
  const { port, reaches } = await world.open('svc/web');
  const signIn = lapseLogin(world);
  await reaches(notFollowing('no longer follows service web, and new connections still go to web-0'));
  expect(await ask(port)).toBe('web-0');
  signIn();
  await reaches({ status: { phase: 'active' } });
});

test.each(['label', 'endpoints'] as const)('with a lapsed login, connections to a primary by %s wait', async (by) => {
  const database = await openDatabase(by);
  const signIn = lapseLogin(database);
  await database.reaches(notFollowing('new connections wait'));
  database.promote('db-1');
  const answer = ask(database.port);
  await database.reaches({ connections: 1 });
  signIn();
  expect(await answer).toBe('db-1');
});
