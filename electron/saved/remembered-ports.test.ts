import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEMO_CONTEXT } from '../../shared/cluster';
import { openContexts, teleport, type ContextSetup } from '../cluster/testing/contexts';
import { memorablePorts, type PortUse } from '../forward/local/port-choice';
import { RememberedPorts } from './remembered-ports';
import { openSettings } from './testing/settings';

const use = (context: string, name: string, remote: number, kind: 'service' | 'pod' = 'service') =>
  ({ context, namespace: 'shop', target: { kind, name }, remote }) satisfies PortUse;

async function launch(from?: object | string, contexts: Record<string, ContextSetup> = {}) {
  const settings = await openSettings(from);
  const ports = new RememberedPorts(settings, (await openContexts(contexts)).clusters);
  function click(target: ReturnType<typeof use>, busy: number[] = []) {
    const local = ports.candidates(target, target.remote).find((port) => !busy.includes(port)) ?? 0;
    const warning = ports.bound(target, local, 'chosen');
    return warning ? [local, warning] : local;
  }
  return { settings, ports, click };
}

test.each([
  [80, [20_080, 21_080, 22_080]],
  [443, [20_443, 21_443, 22_443]],
  [5432, [5432, 15_432, 25_432]],
  [6000, [16_000, 26_000, 20_000]],
  [10_080, [20_080, 21_080, 22_080]],
])('port %i gets %j', (remote, first) => {
  expect(memorablePorts(remote).slice(0, 3)).toEqual(first);
});

test('any other port than the remote one lies between those of development servers and NodePorts', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 65_535 }), (remote) =>
      memorablePorts(remote).every((port) => port === remote || (port >= 10_000 && port < 30_000 && port !== 10_080)),
    ),
    { seed: 1 },
  );
});

test('each target has its port again after a launch, in whatever order they start', async () => {
  const targets = [
    use('staging', 'web', 80),
    use('prod', 'web', 80),
    use('staging', 'db', 5432),
    use('prod', 'db', 5432),
  ];
  const first = await launch();
  expect(targets.map((each) => first.click(each))).toEqual([20_080, 21_080, 5432, 15_432]);
  await first.settings.flush();
  const second = await launch(first.settings.file);
  expect(targets.toReversed().map((each) => second.click(each))).toEqual([15_432, 5432, 21_080, 20_080]);
});

test('a port that is taken is given up for now, with a warning', async () => {
  const { click } = await launch();
  const web = use('staging', 'web', 80);
  expect([click(web), click(web, [20_080]), click(web), click(use('prod', 'web', 80))]).toEqual([
    20_080,
    [21_080, expect.stringContaining('usual port, 20080')],
    20_080,
    22_080,
  ]);
});

test("naming another context's port takes it, with a warning", async () => {
  const { click, ports } = await launch();
  const [staging, prod] = [use('staging', 'db', 5432), use('prod', 'db', 5432)];
  expect([click(staging), click(prod)]).toEqual([5432, 15_432]);
  expect(ports.bound(prod, 5432, 'named')).toContain('last led to service db in staging');
  expect([ports.bound(prod, 5432, 'named'), click(prod), click(staging)]).toEqual([undefined, 5432, 25_432]);
  ports.bound(prod, 15_432, 'named');
  expect(click(prod)).toBe(15_432);
});

const at = (host: string, ca = 'a') => ({ server: `https://${host}`, ca });
const warnsOf = (text: string) => [5432, expect.stringContaining(text)];

test.each([
  [at('staging.test'), at('prod.test'), warnsOf('cluster at https://staging.test')],
  [at('127.0.0.1:6443'), at('prod.test'), warnsOf('cluster at https://127.0.0.1:6443')],
  [at('127.0.0.1:6443'), at('127.0.0.1:50211'), 5432],
  [at('127.0.0.1:6443'), at('127.0.0.1:50211', 'b'), warnsOf('now names https://127.0.0.1:50211')],
  [at('127.0.0.1:6443'), at('127.0.0.1:6443', 'b'), warnsOf('another at that address')],
  [teleport('staging'), teleport('prod'), warnsOf('another at that address')],
  [at('staging.test'), { server: '' }, 5432],
])(
  'a context that moves from %j to %j keeps its port, and warns once if that is another cluster',
  async (before, after, outcome) => {
    const db = use('default', 'db', 5432);
    const first = await launch(undefined, { default: before });
    first.click(db);
    await first.settings.flush();
    const { click } = await launch(first.settings.file, { default: after });
    expect([click(db), click(db)]).toEqual([outcome, 5432]);
  },
);

test.each([
  ['https://prod.test', at('prod.test'), 5432],
  ['localhost', at('127.0.0.1:6443'), 5432],
  ['localhost', at('prod.test'), warnsOf('cluster at localhost')],
])('a port that was saved with the server %s stays with its target on %j', async (server, now, outcome) => {
  const db = use('default', 'db', 5432);
  const { click } = await launch({ localPorts: [{ ...db, local: 5432, server }] }, { default: now });
  expect([click(db), click(db)]).toEqual([outcome, 5432]);
});

test('the demo, whose CA is new in each run, gets no warning', async () => {
  const web = use(DEMO_CONTEXT, 'web', 80);
  const first = await launch(undefined, { [DEMO_CONTEXT]: at('127.0.0.1:4001') });
  first.click(web);
  await first.settings.flush();
  expect((await launch(first.settings.file, { [DEMO_CONTEXT]: at('127.0.0.1:4002', 'b') })).click(web)).toBe(20_080);
});

test("the demo and a controller's pod keep no port from the user's targets", async () => {
  const { click } = await launch();
  const pods = ['api-7d9-x2k4f', 'api-5f6-b8wzq'].map((name) => use('staging', name, 8080, 'pod'));
  const [demo, web] = [use(DEMO_CONTEXT, 'web', 80), use('staging', 'web', 80)];
  const clicks = [demo, web, demo, ...pods, use('prod', 'api', 8080)];
  expect(clicks.map((each) => click(each))).toEqual([20_080, 20_080, 21_080, 8080, 8080, 18_080]);
});

test('a saved forward keeps its port before it has ever run', async () => {
  const { click, settings } = await launch();
  const { remote, ...place } = use('prod', 'db', 5432);
  const spec = { ...place, ports: [{ remote, local: 'same' as const }], addresses: ['localhost'] };
  settings.update({ forwards: [{ id: 'a', name: 'db', startAtLaunch: false, spec }] });
  expect([click(use('staging', 'db', 5432)), click(use('prod', 'db', 5432))]).toEqual([15_432, 5432]);
});
