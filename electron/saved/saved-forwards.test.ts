import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, isListening } from '../../e2e/testing/net';
import type { ForwardSpec, PortSpec } from '../../shared/forward';
import type { SavedDraft } from '../../shared/saved';
import { tempDir } from '../cluster/testing/fixture';
import { Proxies } from '../forward/proxy/proxies';
import { setUp } from '../forward/testing/fixture';
import { planImport } from './import/plan-import';
import { SavedForwards } from './saved-forwards';
import { SettingsStore } from '../settings/settings-store';

const specOf = (local: PortSpec['local'] = 0): ForwardSpec => ({
  context: 'test',
  namespace: 'default',
  target: { kind: 'service', name: 'web' },
  ports: [{ remote: 80, local }],
  addresses: ['127.0.0.1'],
});
const draft = (more: Partial<SavedDraft> = {}): SavedDraft => ({
  name: 'Web',
  spec: specOf(),
  startAtLaunch: false,
  ...more,
});

async function begin() {
  const world = await setUp();
  const dir = await tempDir();
  async function launch() {
    const settings = new SettingsStore(path.join(dir, 'settings.json'));
    const saved = new SavedForwards(settings, world.forwards, new Proxies(world.clusters));
    onTestFinished(async () => {
      saved.close();
      await settings.flush();
    });
    await settings.load();
    const running = (index = 0) => world.forwards.state(saved.state.forwards[index]?.runningId ?? '');
    async function active(index = 0) {
      await expect.poll(() => running(index)?.status.phase).toBe('active');
      return running(index)?.ports[0]?.local ?? 0;
    }
    return { settings, saved, running, active };
  }
  return { ...world, dir, launch, ...(await launch()) };
}

test('a free port is kept from the first run on, and is an error when it is taken', async () => {
  const { saved, settings, forwards, active, launch } = await begin();
  const id = saved.save(draft({ spec: specOf('auto'), startAtLaunch: true }));
  saved.save(draft({ name: 'Not at launch' }));
  saved.start(id);
  const port = await active();
  await forwards.close();
  expect(saved.state.forwards[0]).toEqual({ id, ...draft({ spec: specOf(port), startAtLaunch: true }) });
  await settings.flush();

  const holder = net.createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void holder.close());
  await once(holder, 'listening');
  const next = await launch();
  next.saved.startAtLaunch();
  await expect.poll(next.running).toMatchObject({ status: { reason: { code: 'port-in-use' } } });
  expect(forwards.states()).toHaveLength(1);
  holder.close();
  next.saved.start(id);
  expect(await next.active()).toBe(port);
});

test('saving a running forward adopts it, as does starting an equal one', async () => {
  const { saved, forwards, open, running } = await begin();
  const first = await open('svc/web', [`${await freePort()}:80`]);
  const id = saved.save(draft(), first.id);
  expect(saved.state.forwards).toMatchObject([{ runningId: first.id, spec: specOf(first.port) }]);
  expect(() => saved.save(draft(), first.id)).toThrow('already saved');
  await forwards.stop(first.id);
  const second = await open('svc/web', [`${first.port}:80`]);
  saved.start(id);
  expect(forwards.states()).toEqual([running()]);
  expect(running()?.id).toBe(second.id);
});

test('saving a running forward with another port moves it there', async () => {
  const { saved, open, active } = await begin();
  const first = await open('svc/web', [`${await freePort()}:80`]);
  const port = await freePort();
  saved.save(draft({ spec: specOf(port) }), first.id);
  expect([await active(), await isListening(first.port)]).toEqual([port, false]);
});

test('an edit restarts a forward only when it runs and its spec changed', async () => {
  const { saved, forwards, active, running } = await begin();
  const id = saved.save(draft({ spec: specOf(1) }));
  saved.edit(id, draft({ spec: specOf(await freePort()) }));
  expect(forwards.states()).toEqual([]);
  saved.start(id);
  const port = await active();
  const before = running()?.id;
  saved.edit(id, draft({ name: 'Renamed', spec: specOf(port) }));
  expect(saved.state.forwards).toMatchObject([{ name: 'Renamed', runningId: before }]);
  saved.edit(id, draft({ spec: { ...specOf(port), target: { kind: 'pod', name: 'web-0' } } }));
  expect(await active()).toBe(port);
  expect(forwards.states()).toMatchObject([{ spec: { target: { kind: 'pod' } } }]);
});

test('quick toggles neither trip over their own port nor outlive a stop', async () => {
  const { saved, forwards, active } = await begin();
  const port = await freePort();
  const id = saved.save(draft({ spec: specOf(port) }));
  const other = saved.save(draft());
  for (const step of ['start', 'stop', 'start', 'start'] as const) saved[step](id);
  saved.start(other);
  saved.stop(other);
  expect(await active()).toBe(port);
  expect(forwards.states()).toHaveLength(1);
});

test('the state stays the same object while only a running forward changes', async () => {
  const { saved, active, running } = await begin();
  saved.start(saved.save(draft()));
  const port = await active();
  const { state } = saved;
  const client = net.connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void client.destroy());
  client.write('hello');
  await expect.poll(() => running()?.bytesReceived).toBeGreaterThan(0);
  expect(saved.state).toBe(state);
});

test('a group starts and stops together, and its deletion can be undone', async () => {
  const { saved, forwards, active } = await begin();
  const groupId = saved.addGroup(' Shop ');
  for (const each of [{ name: 'A', groupId }, { name: 'B' }, { name: 'C', groupId }]) saved.save(draft(each));
  saved.startGroup(groupId);
  await Promise.all([active(0), active(2)]);
  expect(forwards.states()).toHaveLength(2);
  saved.stopGroup(groupId);
  expect(forwards.states()).toEqual([]);
  const before = saved.state;
  saved.startGroup(groupId);
  await active(0);
  saved.removeGroup(groupId);
  expect(saved.state).toMatchObject({
    groups: [],
    forwards: [{ name: 'B' }],
    deleted: { what: 'group "Shop" and its 2 forwards' },
  });
  saved.undoDelete();
  saved.undoDelete();
  expect([saved.state, forwards.states()]).toEqual([before, []]);
});

test('deletions are undone one by one, the latest first', async () => {
  const { saved } = await begin();
  const groupId = saved.addGroup('Shop');
  const ids = ['A', 'B', 'C'].map((name) => saved.save(draft({ name, groupId })));
  const before = saved.state;
  for (const id of ids.slice(0, 2)) saved.remove(id);
  saved.removeGroup(groupId);
  for (const what of ['group "Shop" and its forward', 'forward "B"', 'forward "A"']) {
    expect(saved.state.deleted?.what).toBe(what);
    saved.undoDelete();
  }
  expect(saved.state).toEqual(before);
});

test('bad names, addresses and ids are refused, and change nothing', async () => {
  const { saved } = await begin();
  saved.addGroup('Shop');
  const other = saved.addGroup('Other');
  const { state } = saved;
  expect(() => saved.renameGroup(other, 'shop')).toThrow('already a group "Shop"');
  expect(() => saved.save(draft({ name: ' ' }))).toThrow('Give it a name');
  expect(() => saved.save(draft({ groupId: 'gone' }))).toThrow('no longer exists');
  expect(() => saved.save(draft({ spec: { ...specOf(), addresses: ['example.com'] } }))).toThrow('Cannot listen');
  expect(saved.state).toBe(state);
});

test('an import needs a context, starts nothing, adds nothing twice, and exports again', async () => {
  const { saved, forwards, dir } = await begin();
  const groupId = saved.addGroup('Shop');
  const plan = await planImport({ text: 'kubectl port-forward svc/web 8080:80' }, []);
  expect(() => saved.addImported(plan, { contexts: [] })).toThrow('names no context');
  const choice = { groupName: 'shop', contexts: [{ from: '', to: 'test' }] };
  expect([saved.addImported(plan, choice), saved.addImported(plan, choice)]).toEqual([{ added: 1 }, { added: 0 }]);
  expect(saved.state.forwards).toMatchObject([{ groupId, startAtLaunch: false, spec: { context: 'test' } }]);
  expect(forwards.states()).toEqual([]);
  const file = path.join(dir, 'shop.json');
  await saved.exportGroup(groupId, file);
  expect((await planImport({ file }, [])).forwards[0]?.spec).toEqual(saved.state.forwards[0]?.spec);
  expect((await planImport({ file }, saved.state.forwards)).skipped).toEqual([
    { what: 'web', reason: 'It is already saved as "web".' },
  ]);
});

test('a forward whose group is gone from the file can be edited, but not moved to such a group', async () => {
  const { saved, settings } = await begin();
  settings.update({ forwards: [{ id: 'web', ...draft({ groupId: 'gone' }) }] });
  expect(() => saved.edit('web', draft({ groupId: 'other' }))).toThrow('no longer exists');
  saved.edit('web', draft({ name: 'Shop', groupId: saved.state.forwards[0]?.groupId }));
  expect(settings.value.forwards).toEqual([{ id: 'web', ...draft({ name: 'Shop' }) }]);
});
