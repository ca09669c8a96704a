// Which of the pods that a selector matches a forward may reach, and when it may reach them.
import { describe, expect, test } from 'vitest';
import { ask } from './testing/client';
import { PORT, setUp, tellName, type World } from './testing/fixture';

const selector = { matchLabels: { app: 'web' } };
const controlledBy = (kind: string, name: string) => ({
  owner: { apiVersion: 'apps/v1', kind, name, uid: name, controller: true },
});
const ofDeployment = (name: string) => ({
  ...controlledBy('ReplicaSet', `${name}-abc`),
  labels: { app: 'web', 'pod-template-hash': 'abc' },
});
const waiting = (code: string, words: string) => ({
  status: { phase: 'waiting' as const, reason: { code, message: expect.stringContaining(words) } },
});

function setStatus({ demo }: World, name: string, status: object, spec: object = {}) {
  const pod = demo.store.get('pods', 'default', name) as { spec: object; status: object };
  demo.store.put({ ...pod, kind: 'Pod', spec: { ...pod.spec, ...spec }, status: { ...pod.status, ...status } });
}
const [RUNNING, CRASHED] = [{ running: {} }, { waiting: { reason: 'CrashLoopBackOff' } }];
const crash = (world: World, name: string) =>
  setStatus(world, name, { conditions: [], containerStatuses: [{ name: 'app', restartCount: 1, state: CRASHED }] });

test.each([
  ['Deployment', ofDeployment('web'), ofDeployment('web-canary')],
  ['Deployment', ofDeployment('web'), controlledBy('Job', 'web')],
  ['DaemonSet', controlledBy('DaemonSet', 'web'), controlledBy('DaemonSet', 'other')],
  ['ReplicaSet', controlledBy('ReplicaSet', 'web'), {}],
  ['Job', controlledBy('Job', 'web'), controlledBy('StatefulSet', 'web')],
])('a %s reaches only its own pods (%#)', async (kind, own, other) => {
  const { demo, addPod, start } = await setUp({ pods: [] });
  demo.store.put({ kind, metadata: { name: 'web', generation: 1 }, spec: { selector } });
  await addPod('a-stranger', other);
  const { bound, reaches } = start(`${kind}/web`);
  await reaches(waiting('no-pod', 'are not its own'));
  await addPod('own', own);
  expect(await ask(await bound())).toBe('own');
});

describe('a StatefulSet', () => {
  async function onSecondMember() {
    const world = await setUp({ pods: [] });
    const scaleTo = (replicas: number) =>
      world.demo.store.put({
        kind: 'StatefulSet',
        metadata: { name: 'db', generation: 1 },
        spec: { selector, replicas },
      });
    const addMember = (name: string, more = {}) =>
      world.addPod(name, { ...controlledBy('StatefulSet', 'db'), ...more });
    scaleTo(2);
    await addMember('db-1');
    const forward = await world.open('sts/db', [PORT.name, PORT.closed]);
    await addMember('db-0', { ports: [PORT.name, PORT.closed].map((port) => ({ port, serve: tellName })) });
    return { ...world, ...forward, world, scaleTo, addMember };
  }

  test("waits for its member through a container's restart, and through its deletion", async () => {
    const { world, demo, port, reaches, addMember, state } = await onSecondMember();
    crash(world, 'db-1');
    await reaches(waiting('no-pod', 'db-1 is CrashLoopBackOff'));
    const first = ask(port);
    demo.setReady('default', 'db-1', true);
    expect(await first).toBe('db-1');

    await demo.removePod('default', 'db-1');
    await reaches(waiting('no-pod', 'db-1 is gone'));
    const second = ask(port);
    await addMember('db-1');
    expect([await second, state().warning]).toEqual(['db-1', undefined]);
  });

  test('gives no other member a connection that its own refuses', async () => {
    const { local } = await onSecondMember();
    expect(await ask(local(1))).toBe('ECONNRESET');
  });

  test('moves once its member is scaled away, and says so', async () => {
    const { demo, port, reaches, scaleTo, state } = await onSecondMember();
    scaleTo(1);
    demo.markTerminating('default', 'db-1');
    await reaches({ pod: 'db-0', warning: expect.stringMatching(/^db-1 was scaled away.*db-0/) });
    expect(await ask(port)).toBe('db-0');
    expect(state().events.map(({ message }) => message)).toContain(state().warning);
  });
});

test.each(['svc/web', 'web-0'])(
  '%s is not Active while its container crashes, and names that as the cause',
  async (target) => {
    const world = await setUp();
    const { reaches, state } = await world.open(target);
    crash(world, 'web-0');
    await reaches(waiting('no-pod', 'web-0 is CrashLoopBackOff'));
    expect(JSON.stringify(state().status)).not.toMatch(/relay|Check the port/);
  },
);

test("a crashing container keeps only its own ports from being reached, and a debug container's from none", async () => {
  const world = await setUp();
  const containers = [
    { name: 'app', ports: [{ containerPort: PORT.name }] },
    { name: 'sidecar', ports: [{ containerPort: PORT.echo }] },
  ];
  const containerStatuses = [
    { name: 'app', state: RUNNING },
    { name: 'sidecar', state: CRASHED },
  ];
  setStatus(world, 'web-0', { conditions: [], containerStatuses }, { containers });
  const { local, reaches } = await world.open('web-0', [PORT.name, PORT.closed]);
  expect([await ask(local(0)), await ask(local(1))]).toEqual(['web-0', 'ECONNRESET']);
  await reaches({ warning: expect.stringContaining('web-0 is CrashLoopBackOff') });
  await reaches({ lastError: { code: 'pod-not-ready', message: expect.stringContaining('CrashLoopBackOff') } });

  const sidecar = world.start('web-0', [PORT.echo]);
  await sidecar.reaches(waiting('no-pod', 'CrashLoopBackOff'));
  setStatus(world, 'web-0', { ephemeralContainerStatuses: [{ name: 'debugger', state: RUNNING }] });
  expect(await ask(await sidecar.bound(), 'hello')).toBe('hello');
});

test("while an init container runs, a named pod is dialled, though not for its app's port or a service", async () => {
  const world = await setUp();
  const status = {
    phase: 'Pending',
    conditions: [],
    initContainerStatuses: [{ name: 'seed', state: RUNNING }],
    containerStatuses: [{ name: 'app', state: { waiting: { reason: 'PodInitializing' } } }],
  };
  setStatus(world, 'web-0', status, {
    initContainers: [{ name: 'seed' }],
    containers: [{ name: 'app', ports: [{ containerPort: PORT.name }] }],
  });
  expect(await ask((await world.open('web-0', [PORT.echo])).port, 'hello')).toBe('hello');
  for (const target of ['web-0', 'svc/web']) await world.start(target).reaches(waiting('no-pod', 'PodInitializing'));
});

test.each([
  [ofDeployment('web'), { kind: 'deployment', name: 'web' }],
  [controlledBy('DaemonSet', 'agent'), { kind: 'daemonset', name: 'agent' }],
  [controlledBy('StatefulSet', 'db'), undefined],
  [{}, undefined],
])('a pod that is gone has its workload offered, unless its name may come back (%#)', async (options, workload) => {
  const { demo, addPod, open } = await setUp({ pods: [] });
  await addPod('app', options);
  const { reaches, state } = await open('app');
  await demo.removePod('default', 'app');
  await reaches(
    waiting(workload ? 'pod-replaced' : 'not-found', workload ? `${workload.kind}/${workload.name}` : 'no pod app'),
  );
  expect(state().status).toEqual({ phase: 'waiting', reason: expect.anything(), workload });
});

test("a connection that has waited for a pod also waits for that pod's app to listen", async () => {
  const { demo, open, addPod, runtime } = await setUp();
  const { port, reaches } = await open('web-0');
  await demo.removePod('default', 'web-0');
  await reaches({ status: { phase: 'waiting' } });
  const answer = ask(port);
  await reaches({ connections: 1 });
  const opened = runtime.openedAt.length;
  await addPod('web-0', { ports: [{ port: PORT.name }] });
  await expect.poll(() => runtime.openedAt.length).toBeGreaterThan(opened + 1);
  await reaches({ status: { phase: 'active' }, connections: 1 });
  await addPod('web-0');
  expect(await answer).toBe('web-0');
});

test('a headless service is reached on a port that it does not declare', async () => {
  const { open, putService } = await setUp();
  putService({ clusterIP: 'None', ports: undefined });
  expect(await ask((await open('svc/web')).port)).toBe('web-0');
});
