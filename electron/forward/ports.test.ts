import { networkInterfaces } from 'node:os';
import { expect, test } from 'vitest';
import { freePort } from '../../e2e/testing/net';
import { ask, hold } from './testing/client';
import { PORT, setUp, tellName } from './testing/fixture';

const hasIpv6 = Object.values(networkInterfaces()).some((each) => each?.some(({ address }) => address === '::1'));
const LOOPBACKS = hasIpv6 ? ['127.0.0.1', '::1'] : ['127.0.0.1'];
const localhost = { addresses: ['localhost'] };

test('binds R, L:R, :R and a name on one target, and reports each', async () => {
  const { open, addPod } = await setUp();
  const [same, left, named] = [await freePort(), await freePort(), await freePort()];
  const ports = [{ port: same }, { port: 80 }, { port: named, name: 'admin' }];
  await addPod('app', { ports: ports.map((each) => ({ ...each, serve: (socket) => socket.end(`${each.port}`) })) });
  const { state } = await open('app', [`${same}`, `${left}:80`, ':80', 'admin']);
  expect(state().ports).toMatchObject([
    { remote: same, local: same, podPort: same, addresses: ['127.0.0.1'] },
    { remote: 80, local: left, podPort: 80 },
    { remote: 80, podPort: 80 },
    { remote: 'admin', local: named, podPort: named },
  ]);
  for (const { local, podPort } of state().ports) expect(await ask(local)).toBe(`${podPort}`);
});

test("a service's port name listens on the service's number", async () => {
  const { open, putService } = await setUp();
  const port = await freePort();
  putService({ ports: [{ name: 'site', port, targetPort: 80 }] });
  expect((await open('svc/web', ['site'])).state().ports).toMatchObject([{ local: port, podPort: 80 }]);
});

test.each([[['localhost']], [LOOPBACKS], [['localhost', '127.0.0.1']]])(
  '%j listens on each loopback, with one port',
  async (addresses) => {
    const { port, state } = await (await setUp()).open('web-0', [PORT.name], { addresses });
    expect(state().ports[0]?.addresses).toEqual(LOOPBACKS);
    for (const host of LOOPBACKS) expect(await ask(port, '?', host)).toBe('web-0');
  },
);

test.each(LOOPBACKS)('a port that is taken only on %s fails, holds nothing, and can be retried', async (host) => {
  const { start, forwards } = await setUp();
  const first = await freePort();
  const { port, release } = await hold(await freePort(), host);
  const { id, reaches } = start('web-0', [`${first}:80`, `${port}:80`], localhost);
  const reason = { code: 'port-in-use', message: expect.stringContaining(`Port ${port} is in use on ${host}.`) };
  await reaches({ status: { phase: 'failed', reason }, ports: [] });
  await (await hold(first)).release();
  await release();
  forwards.retry(id);
  await reaches({ status: { phase: 'active' } });
  expect(await ask(port)).toBe('web-0');
});

test('a port that another forward holds names that forward, and one that it holds elsewhere does not', async () => {
  const { open, start } = await setUp();
  const { port, state } = await open('web-0', [PORT.name], { addresses: ['127.0.0.1'] });
  const failsWith = (text: string) => ({
    status: { phase: 'failed' as const, reason: { code: 'port-in-use', message: expect.stringContaining(text) } },
  });
  await start('svc/web', [`${port}:80`], localhost).reaches(
    failsWith(`Port ${port} is in use by the forward to pod web-0 in ${state().spec.context}.`),
  );
  if (!hasIpv6) return;
  await hold(port, '::1');
  await start('svc/web', [`${port}:80`], { addresses: ['::1'] }).reaches(failsWith(`Port ${port} is in use on ::1.`));
});

test('auto takes the same port when it is free and above 1023, and else another', async () => {
  const { open, addPod } = await setUp();
  const remotes = [await freePort(), (await hold(await freePort(), LOOPBACKS.at(-1))).port, 80];
  await addPod('app', { ports: remotes.map((port) => ({ port, serve: tellName })) });
  const ports = remotes.map((remote) => ({ remote, local: 'auto' as const }));
  const { local } = await open('app', [], { ports, ...localhost });
  expect(remotes.map((remote, index) => local(index) === remote)).toEqual([true, false, false]);
  for (const index of remotes.keys()) expect(await ask(local(index))).toBe('app');
});

test('an address must be an IP address of this computer', async () => {
  const { start, forwards } = await setUp();
  for (const addresses of [['example.test'], []]) {
    expect(() => start('web-0', [80], { addresses })).toThrow('Give an IP address, or localhost.');
  }
  expect(forwards.states()).toEqual([]);
  const { reaches } = start('web-0', [80], { addresses: ['203.0.113.77'] });
  await reaches({ status: { phase: 'failed', reason: { code: 'address-not-available' } } });
});
