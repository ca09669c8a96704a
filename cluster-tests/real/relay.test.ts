import { createHash, randomBytes } from 'node:crypto';
import { connect, type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { preamble, RELAY_PORT } from '../../electron/forward/relay/wire';
import { hold } from '../../electron/forward/testing/client';
import { udpClient } from '../../electron/forward/testing/udp';
import { dial, echoOn, echoOnce, exchange, MiB, times } from '../testing/clients';
import { realCluster } from '../testing/fixture';
import type { ForwarderOptions } from '../testing/forwarder';
import { pod, service } from '../testing/manifests';
import { OUTSIDE_PORTS, startOutsideHost, type OutsideHost } from '../testing/outside-host';
import { poolBesideShortRuns, psql } from '../testing/programs';
import { importRelayImage, RELAY_IMAGE } from '../testing/relay-image';
import { noRelayIsLeft, openEngine, relayObjects, relayPod } from '../testing/relays';
import { PORTS } from '../testing/workload';

const { cluster, forward } = realCluster();
const { postgres, udpEcho } = OUTSIDE_PORTS;
const UDP = `${udpEcho}/udp` as const;
let outside: OutsideHost;

/** It listens on its pod's IP alone, and answers with its name, over TCP and UDP. */
const SHY = {
  ports: { tcp: 6000 },
  command: [
    '/node',
    '--eval',
    `const ip = os.networkInterfaces().eth0.find(({ family }) => family === 'IPv4').address;
     const udp = dgram.createSocket('udp4').bind(6001, ip);
     udp.on('message', (_, from) => udp.send(os.hostname(), from.port, from.address));
     net.createServer((socket) => socket.on('error', () => {}).resume().end(os.hostname())).listen(6000, ip);
     process.on('SIGTERM', () => process.exit());`,
  ],
};

beforeAll(async () => {
  [outside] = await Promise.all([startOutsideHost(), importRelayImage()]);
  await Promise.all([cluster().run(pod('shy-0', 'shy', SHY)), cluster().run(pod('shy-1', 'shy', SHY))]);
  // The test's own pods mount the machine's programs, and so must come before this.
  await cluster().kubectl('label', 'namespace', cluster().namespace, 'pod-security.kubernetes.io/enforce=restricted');
});
afterAll(() => outside?.stop());

const relayed = (options: Partial<ForwarderOptions>) =>
  forward({ ...options, flags: [`--relay-image=${RELAY_IMAGE}`, ...(options.flags ?? [])] });

describe('the command, under restricted Pod Security', () => {
  // This runs after the test's commands are killed, which leaves their relays behind.
  beforeEach(({ onTestFinished }) =>
    onTestFinished(async () => {
      await cluster().kubectl('delete', 'jobs', '--all');
      await noRelayIsLeft(cluster());
    }),
  );

  test('reaches PostgreSQL and UDP outside the cluster, and deletes its relay at exit', async () => {
    await expect(cluster().apply(pod('unrestricted', 'none', SHY))).rejects.toThrow('violates PodSecurity');
    const { local, stderr, pid, exited } = await relayed({ target: `host/${outside.ip}`, remotes: [postgres, UDP] });
    expect(await poolBesideShortRuns(local(postgres), 10, 2)).toEqual([]);

    const [one, other] = [await udpClient(local(UDP)), await udpClient(local(UDP))];
    const datagrams = [1, 0, 1400, 3, 40_000, 65_507].map((size) => randomBytes(size));
    for (const datagram of datagrams.slice(0, -1)) one.send(datagram);
    await expect.poll(() => one.received).toEqual(datagrams.slice(0, -1));
    expect(await one.ask(datagrams[5] ?? '')).toEqual(datagrams[5]);
    const ports = [await one.ask('who'), await other.ask('who'), await one.ask('who')].map(String);
    expect([ports[0] === ports[1], ports[0] === ports[2], other.received.length]).toEqual([false, true, 1]);
    expect(stderr()).toBe(`Starting a relay in namespace ${cluster().namespace}.\n`);

    process.kill(pid, 'SIGINT');
    expect(await exited).toBe(0);
    expect(await cluster().kubectl('get', 'jobs', '-o', 'name')).toBe('');
  });

  test("offers a relay for an app that listens only on its pod's IP, and reaches it with one", async () => {
    const plain = await forward({ target: 'pod/shy-0', remotes: [6000] });
    await expect(exchange(plain.local(6000), '?')).rejects.toThrow('ECONNRESET');
    await expect.poll(plain.stderr).toMatch(/Nothing listens on 6000 in shy-0\..* add --relay\./);
    expect(await relayObjects(cluster())).toEqual([]);
    const { local } = await relayed({ target: 'pod/shy-0', remotes: [6000], flags: ['--relay'] });
    expect(String(await exchange(local(6000), '?'))).toBe('shy-0');
  });

  test('carries transfers, half-closes, resets and bursts as they are', async () => {
    const { local } = await relayed({ flags: ['--relay'] });
    const payload = randomBytes(48 * MiB);
    const answer = await exchange(local(PORTS.digest), `${payload.length}\n`, payload);
    expect(String(answer)).toBe(`${createHash('sha256').update(payload).digest('hex')}\n`);
    expect((await exchange(local(PORTS.source), `${48 * MiB}\n`)).length).toBe(48 * MiB);
    expect(String(Buffer.concat(await dial(local(PORTS.echo)).end('last words').toArray()))).toBe('last words');
    await expect(exchange(local(PORTS.reset), '?')).rejects.toThrow('ECONNRESET');
    const texts = Array.from({ length: 300 }, (_, index) => `client ${index}`);
    expect(await times(300, (index) => echoOnce(local(PORTS.echo), `client ${index}`))).toEqual(texts);
  });

  test('holds a thousand connections that have each had a large reply, within its memory limit', async ({
    onTestFinished,
  }) => {
    const { local } = await relayed({ flags: ['--relay'] });
    const large = 'x'.repeat(400_000);
    const batches = await times(10, async () => {
      const sockets: Socket[] = [];
      onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
      while (sockets.length < 100) {
        const socket = dial(local(PORTS.echo));
        sockets.push(socket);
        await echoOn(socket, large);
      }
      return sockets;
    });
    const replies = await Promise.all(batches.flat().map((socket) => echoOn(socket, 'still here')));
    expect(replies).toEqual(Array.from({ length: 1000 }, () => 'still here'));
  });

  test('gives its pod the labels that a NetworkPolicy asks for, and keeps its own on the Job', async () => {
    const labels = 'app.kubernetes.io/name=orders,app.kubernetes.io/instance=blue';
    const { local } = await relayed({ flags: ['--relay', `--relay-label=${labels}`] });
    expect(await echoOnce(local(PORTS.echo), 'hello')).toBe('hello');
    const readiness = 'jsonpath={.items[*].status.conditions[?(@.type=="Ready")].status}';
    expect(await cluster().kubectl('get', 'pods', `--selector=${labels}`, '-o', readiness)).toBe('False');
    expect(await relayObjects(cluster())).toEqual([expect.stringMatching(/^job/)]);
  });

  test('serves nobody else: no token of a service account, no secret in its spec, and loopback alone', async () => {
    await relayed({ target: `host/${outside.ip}`, remotes: [postgres] });
    const { metadata, spec, status } = await relayPod(cluster());
    expect([spec.volumes, spec.containers[0].volumeMounts]).toEqual([undefined, undefined]);
    await expect(connect(RELAY_PORT, status.podIP).toArray()).rejects.toThrow('ECONNREFUSED');

    // Another user of the namespace can read the spec, and forward to the pod.
    const hash = spec.containers[0].env.find(({ name }: { name: string }) => name === 'RELAY_TOKEN_SHA256').value;
    const other = await forward({ program: 'kubectl', target: `pod/${metadata.name}`, remotes: [RELAY_PORT] });
    const opening = preamble(Buffer.from(hash, 'hex'), 'tcp', outside.ip, postgres);
    expect(await exchange(other.local(RELAY_PORT), opening)).toHaveLength(0);
  });
});

describe('the engine', () => {
  afterEach(() => noRelayIsLeft(cluster()));

  test('makes one relay for a namespace once allowed, and deletes it at withdrawal and at the last Stop', async () => {
    await cluster().apply(
      service('managed', { type: 'ExternalName', externalName: outside.ip }),
      service('legacy', { ports: [{ port: 5000 }] }),
      {
        apiVersion: 'discovery.k8s.io/v1',
        kind: 'EndpointSlice',
        metadata: { name: 'legacy', labels: { 'kubernetes.io/service-name': 'legacy' } },
        addressType: 'IPv4',
        endpoints: [{ addresses: [outside.ip] }],
        ports: [{ port: postgres }],
      },
    );
    const { start, allow, forwards } = await openEngine(cluster());
    const all = [
      start(`host/${outside.ip}`, `:${postgres}`),
      start('svc/managed', `:${postgres}`, { relay: true }),
      start('svc/legacy', ':5000', { relay: true }),
    ];
    const allReach = (status: object) => Promise.all(all.map(({ reaches }) => reaches({ status })));
    const heldBack = { phase: 'waiting', reason: { code: 'relay-consent-needed' } };
    await Promise.all(all.map(({ reaches }) => reaches({ status: heldBack, relay: { to: outside.ip } })));
    expect(await relayObjects(cluster())).toEqual([]);

    allow({ image: RELAY_IMAGE });
    await allReach({ phase: 'active' });
    for (const { port } of all) expect(await psql(port(), 'select 7')).toBe('7');
    const { metadata } = await relayPod(cluster());
    for (const { state } of all) expect([state().pod, state().relay?.pod]).toEqual([undefined, metadata.name]);

    allow(undefined);
    await allReach(heldBack);
    await noRelayIsLeft(cluster());

    allow({ image: RELAY_IMAGE, labels: { team: 'data' } });
    await allReach({ phase: 'active' });
    expect((await relayPod(cluster())).metadata.labels.team).toBe('data');
    const late = start(`host/${outside.ip}`, `:${postgres}`);
    await late.reaches({ status: { phase: 'active' }, relay: all[0]?.state().relay });
    for (const { id } of all) await forwards.stop(id);
    expect(await psql(late.port(), 'select 8')).toBe('8');
    await forwards.stop(late.id);
    await noRelayIsLeft(cluster());
  });

  test('leaves no Job behind, however soon the Stop comes', async () => {
    for (const afterMs of [0, 5, 10, 20, 40, 80, 160, 320]) {
      const { start, forwards } = await openEngine(cluster(), { image: RELAY_IMAGE });
      start(`host/${outside.ip}`, `:${postgres}`);
      await delay(afterMs);
      await forwards.close();
    }
    expect(await cluster().kubectl('get', 'jobs', '-o', 'name')).toBe('');
  });

  test('creates nothing for a target that is not there, or a local port that is taken', async () => {
    const { start, forwards } = await openEngine(cluster(), { image: RELAY_IMAGE });
    const taken = start(`host/${outside.ip}`, `${(await hold()).port}:${postgres}`);
    const mistyped = start('svc/nmaes', ':53/udp');
    await taken.reaches({ status: { phase: 'failed', reason: { code: 'port-in-use' } } });
    await mistyped.reaches({ status: { phase: 'waiting', reason: { message: expect.stringContaining('nmaes') } } });
    expect(await relayObjects(cluster())).toEqual([]);
    await forwards.close();
  });

  test('remakes an evicted relay, while the local port holds new connections', async () => {
    const { start, forwards } = await openEngine(cluster(), { image: RELAY_IMAGE });
    const { state, port, reaches, id } = start(`host/${outside.ip}`, `:${postgres}`);
    await reaches({ status: { phase: 'active' } });
    const [before, local] = [state().relay?.pod ?? '', port()];
    await cluster().evict(before);
    await expect.poll(() => state().relay?.pod).not.toBe(before);
    expect(await psql(local, 'select 7')).toBe('7');
    expect(state().relay?.pod).toBe((await relayPod(cluster())).metadata.name);
    expect(state().events.map(({ message }) => message)).toContain(
      'The relay was evicted or deleted. Starting another.',
    );
    await forwards.stop(id);
  });

  test("moves a UDP client to another pod when its service's pod goes", async () => {
    const ports = [{ port: 53, targetPort: 6001, protocol: 'UDP' }];
    await cluster().apply(service('names', { selector: { app: 'shy' }, ports }));
    const { start, forwards } = await openEngine(cluster(), { image: RELAY_IMAGE });
    const { state, port, reaches, id } = start('svc/names', ':53/udp');
    await reaches({ status: { phase: 'active' } });
    const [client, first] = [await udpClient(port()), state().pod ?? ''];
    expect(String(await client.ask('?'))).toBe(first);
    await cluster().kubectl('delete', 'pod', first);
    await reaches({ status: { phase: 'active' }, pod: first === 'shy-0' ? 'shy-1' : 'shy-0' });
    expect(String(await client.ask('?'))).toBe(state().pod);
    await forwards.stop(id);
  });
});
