import { expect, test } from 'vitest';
import { openContexts, teleport, type ContextSetup } from '../cluster/testing/contexts';
import { RelaySettings } from './relay-settings';
import { openSettings } from './testing/settings';

async function open(dev: ContextSetup, from?: object | string) {
  const [settings, { clusters, rewrite }] = [await openSettings(from), await openContexts({ dev, prod: dev })];
  const repoint = (to: ContextSetup) => rewrite({ dev: to });
  return { settings, repoint, relays: new RelaySettings(settings, clusters) };
}

const remote = { server: 'https://a.example', ca: 'a' };
const local = (port: number, ca = 'a') => ({ server: `https://127.0.0.1:${port}`, ca });
const options = { image: 'mirror.example/node:22', labels: { team: 'shop' } };

test('a consent is for one context, lasts past a launch, and can be withdrawn', async () => {
  const { settings, relays } = await open(remote);
  relays.set('prod', { allowed: false, options });
  relays.set('dev', { allowed: true, options });
  await settings.flush();
  const later = await open(remote, settings.file);
  expect(['dev', 'prod', 'other'].map(later.relays.optionsFor)).toEqual([options, undefined, undefined]);
  later.relays.set('dev', { allowed: false, options });
  expect(later.relays.optionsFor('dev')).toBeUndefined();
  await later.settings.flush();
});

test.each([
  [remote, { ...remote, server: 'https://b.example' }, false],
  [remote, { ...remote, ca: 'b' }, false],
  [remote, { server: 'https://b.example', 'certificate-authority': 'gone' }, false],
  [local(4001), remote, false],
  [local(4001), local(4002), true],
  [local(4001), local(4002, 'b'), false],
  [local(4001), local(4001, 'b'), false],
  [teleport('staging'), teleport('prod'), false],
  [remote, { server: '' }, true],
])('given on %j, with the context then naming %j, it holds: %s', async (first, second, allowed) => {
  const { relays, repoint } = await open(first);
  relays.set('dev', { allowed: true, options });
  await repoint(second);
  expect(relays.state).toEqual([{ context: 'dev', allowed, options }]);
});

test('a consent follows the rotation of a CA over launches', async () => {
  const { relays, settings } = await open(remote);
  relays.set('dev', { allowed: true, options });
  await settings.flush();
  await (await open({ ...remote, ca: 'ab' }, settings.file)).settings.flush();
  expect((await open({ ...remote, ca: 'b' }, settings.file)).relays.optionsFor('dev')).toEqual(options);
});

test.each([
  { server: 'http://127.0.0.1:8001' },
  { server: 'https://localhost:6443', 'insecure-skip-tls-verify': true },
])('a consent for %j, where any cluster may answer, ends with the launch', async (dev) => {
  const { relays, settings } = await open(dev);
  relays.set('dev', { allowed: true, options });
  expect(relays.optionsFor('dev')).toEqual(options);
  await settings.flush();
  expect((await open(dev, settings.file)).relays.state).toEqual([{ context: 'dev', allowed: false, options }]);
});

test.each([
  [remote.server, remote, true],
  ['https://b.example', remote, false],
  ['localhost', local(4001), false],
  ['https://teleport.test', teleport('prod'), false],
  [remote.server, { ...remote, 'proxy-url': 'socks5://127.0.0.1:1080' }, false],
])(
  'a consent that was saved for the server %s keeps its options, and holds on %j: %s',
  async (allowedOn, dev, allowed) => {
    const { relays, repoint, settings } = await open(dev, { relays: [{ context: 'dev', allowedOn, options }] });
    expect(settings.problem).toBeUndefined();
    expect(relays.state).toEqual([{ context: 'dev', allowed, options }]);
    await repoint({ ...dev, ca: 'b' });
    expect(relays.optionsFor('dev')).toBeUndefined();
  },
);

test('a password in the image is never saved', async () => {
  const { relays, settings } = await open(remote);
  for (const image of ['https://ann:hunter2@mirror.example/node', 'ann:hunter2@mirror.example/node']) {
    expect(() => relays.set('dev', { allowed: true, options: { image } })).toThrow('Write an image');
  }
  expect(settings.value.relays).toEqual([]);
});
