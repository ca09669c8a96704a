import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startRelay } from '../electron/forward/testing/relay';
import { dial, echoOn, echoOnce, exchange } from './testing/clients';
import { addService, kubeconfigVia, PORTS, testPod } from './testing/cluster';
import { clusterFixture } from './testing/fixture';

const { cluster, forward } = clusterFixture();
const podAt = async (port: number) => String(await exchange(port));

describe('pods', () => {
  async function forwardService(name: string) {
    addService(cluster(), name);
    await cluster().addPod(testPod(`${name}-old`, name));
    return forward({ target: `svc/${name}` });
  }

  test('in a rollout, new connections move while open ones drain', async () => {
    const { local } = await forwardService('shop');
    const open = dial(local(PORTS.echo));
    await echoOn(open, 'before');
    await cluster().addPod(testPod('shop-new', 'shop'));
    expect(await podAt(local(PORTS.name))).toBe('shop-old');

    cluster().markTerminating('default', 'shop-old');
    await expect.poll(() => podAt(local(PORTS.name))).toBe('shop-new');
    expect(await echoOn(open, 'draining')).toBe('draining');

    await cluster().removePod('default', 'shop-old');
    await expect.poll(() => open.destroyed).toBe(true);
    expect(await podAt(local(PORTS.name))).toBe('shop-new');
  });

  test('a connection that arrives while there is no pod waits for one', async () => {
    const { local } = await forwardService('cart');
    await cluster().removePod('default', 'cart-old');
    const waiting = dial(local(PORTS.name));
    await once(waiting, 'connect');
    const answer = text(waiting);
    // As in a cluster, the pod is Ready only once it listens.
    await cluster().addPod({ ...testPod('cart-new', 'cart'), ready: false });
    cluster().setReady('default', 'cart-new', true);
    expect(await answer).toBe('cart-new');
  });

  test('a pod recreated under its old name is found again', async () => {
    await cluster().addPod(testPod('db-0'));
    const { local } = await forward({ target: 'pod/db-0' });
    expect(await echoOnce(local(PORTS.echo), 'old')).toBe('old');
    await cluster().restartPod('default', 'db-0');
    expect(await echoOnce(local(PORTS.echo), 'new')).toBe('new');
  });
});

describe('links', () => {
  async function forwardThroughRelay(delayMs = 0) {
    const relay = await startRelay(cluster().port, { delayMs });
    onTestFinished(() => relay.close());
    const { local, stderr } = await forward({ kubeconfig: await kubeconfigVia(cluster(), relay.port) });
    const port = local(PORTS.echo);
    const open = dial(port);
    await echoOn(open, 'before');
    return { relay, port, open, stderr };
  }

  test('a cut link ends its connections, and the next one works', async () => {
    const { relay, port, open } = await forwardThroughRelay();
    relay.cut();
    await expect.poll(() => open.destroyed).toBe(true);
    expect(await echoOnce(port, 'after')).toBe('after');
  });

  test('a link that went silent is replaced', async () => {
    const { relay, port } = await forwardThroughRelay();
    relay.freeze('open');
    // Bytes that went into the silent link may have arrived, so their connection cannot be tried again.
    const answered = new Set<string>();
    await expect
      .poll(
        () => {
          echoOnce(port, 'after').then(
            (reply) => answered.add(reply),
            () => {},
          );
          return [...answered];
        },
        { interval: 500 },
      )
      .toEqual(['after']);
  });

  test('an outage is reported, and connections work after it', async () => {
    const { relay, port, stderr } = await forwardThroughRelay();
    const before = stderr();
    relay.freeze();
    await expect.poll(stderr).not.toBe(before);
    const waiting = echoOnce(port, 'waited');
    relay.thaw();
    expect(await waiting).toBe('waited');
  });

  test('a slow link keeps its connections', async () => {
    const { port, open } = await forwardThroughRelay(600);
    for (let round = 0; round < 5; round++) {
      expect(await Promise.all([echoOn(open, 'open'), echoOnce(port, 'new')])).toEqual(['open', 'new']);
    }
  });
});
