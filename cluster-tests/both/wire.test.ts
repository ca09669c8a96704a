import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { buffer, text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { askAndHalfClose } from '../../electron/forward/testing/client';
import { BANNER, sourceBytes } from '../../electron/demo/testing/apps';
import { dial, echoOn, echoOnce, exchange, MiB, times } from '../testing/clients';
import { eitherCluster } from '../testing/fixture';
import { PORTS } from '../testing/workload';

const { forward: startForward } = eitherCluster();
const sha256 = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

/** What a connection received before it ended, in order or by a reset. */
async function untilClosed(port: number, request: string | Buffer) {
  let received = '';
  const socket = dial(port).on('data', (bytes) => (received += String(bytes)));
  socket.write(request);
  await new Promise((resolve) => socket.once('close', resolve));
  return received;
}

describe.each([
  { transport: 'WebSocket', method: 'GET', tunnel: 'true' },
  { transport: 'SPDY', method: 'POST', tunnel: 'false' },
])('over $transport', ({ method, tunnel }) => {
  const forward = (flags?: string[]) => startForward({ flags, env: { KUBECTL_PORT_FORWARD_WEBSOCKETS: tunnel } });

  test('upgrades in that way alone', async () => {
    const { stderr } = await forward(['-v=6']);
    const upgrades = () => stderr().match(/^.*portforward.*$/gm);
    await expect.poll(upgrades).toEqual([expect.stringMatching(new RegExp(`${method} .* 101`))]);
  });

  test('hears a server that speaks first', async () => {
    const { local } = await forward();
    expect(String(await once(dial(local(PORTS.banner)), 'data'))).toBe(BANNER);
  });

  test('downloads 64 MiB intact', async () => {
    const { local } = await forward();
    const received = await exchange(local(PORTS.source), `${64 * MiB}\n`);
    expect(sha256(received)).toBe(sha256(sourceBytes(64 * MiB)));
  });

  test('uploads 64 MiB, half-closes, and still gets the answer', async () => {
    const { local } = await forward();
    const payload = randomBytes(64 * MiB);
    const socket = dial(local(PORTS.digest));
    socket.write(`${payload.length}\n`);
    expect(await text(socket.end(payload))).toBe(`${sha256(payload)}\n`);
  });

  test('a reply that the runtime cuts after a half-close ends in a reset, and a whole one does not', async () => {
    const { local, stderr } = await forward();
    expect(await askAndHalfClose(local(PORTS.echo), 'whole')).toEqual({ end: 'clean', bytes: 5 });
    expect(stderr()).toBe('');
    expect(await askAndHalfClose(local(PORTS.mixed), 'events')).toMatchObject({ end: 'reset' });
    await expect.poll(stderr).toMatch(/may be cut short.*--relay/);
  });

  test('a slow reader is not told that a cut reply is whole', async () => {
    const { local, stderr } = await forward();
    const socket = dial(local(PORTS.source)).end(`${2 ** 40}\n`);
    // The echo's end comes as the runtime ends both.
    await once(socket, 'readable');
    await askAndHalfClose(local(PORTS.echo));
    socket.resume();
    await expect.poll(stderr).toContain('may be cut short');
  });

  test('carries 16 MiB both ways at once', async () => {
    const { local } = await forward();
    const payload = randomBytes(8 * MiB).toString('hex');
    expect((await echoOnce(local(PORTS.echo), payload)) === payload).toBe(true);
  });

  test('keeps 300 connections at once apart', async () => {
    const { local } = await forward();
    const messages = Array.from({ length: 300 }, (_, index) => `connection ${index};`.repeat(200));
    expect(await Promise.all(messages.map((message) => echoOnce(local(PORTS.echo), message)))).toEqual(messages);
  });

  test.each([
    { fault: 'refused', port: PORTS.closed, cause: `Nothing listens on ${PORTS.closed} in web-0` },
    { fault: 'reset', port: PORTS.reset, cause: `The app on ${PORTS.reset} in web-0 reset a connection` },
  ])('ends a $fault connection alone, and names the cause', async ({ port, cause }) => {
    const { local, stderr } = await forward();
    const open = dial(local(PORTS.echo));
    await echoOn(open, 'before');
    expect(await untilClosed(local(port), 'hello')).toBe('');
    await expect.poll(stderr).toContain(cause);
    expect(await echoOn(open, 'after')).toBe('after');
    expect(await echoOnce(local(PORTS.echo), 'new')).toBe('new');
  });

  // Bytes sent to a refused port block one of containerd's five stream workers for good.
  test.each([
    { size: 'a few bytes', request: Buffer.from('hello'), others: 1 },
    { size: 'a mebibyte', request: Buffer.alloc(MiB), others: 1 },
    { size: 'a few bytes', request: Buffer.from('hello'), others: 5 },
  ])('outlasts 30 refusals in a row that each send $size, beside $others open', async ({ request, others }) => {
    const { local } = await forward();
    const open = await times(others, async () => dial(local(PORTS.echo)));
    for (let round = 0; round < 30; round++) {
      for (const socket of open) expect(await echoOn(socket, `open ${round}`)).toBe(`open ${round}`);
      expect(await untilClosed(local(PORTS.closed), request)).toBe('');
      expect(await echoOnce(local(PORTS.echo), `new ${round}`)).toBe(`new ${round}`);
    }
  });

  test('outlasts 30 refusals at once', async () => {
    const { local } = await forward();
    const open = dial(local(PORTS.echo));
    await echoOn(open, 'before');
    expect(await times(30, () => untilClosed(local(PORTS.closed), 'hello'))).toEqual(Array(30).fill(''));
    expect(await echoOn(open, 'after')).toBe('after');
    expect(await echoOnce(local(PORTS.echo), 'new')).toBe('new');
  });

  test('carries on after abandoned downloads', async () => {
    const { local } = await forward();
    const open = dial(local(PORTS.echo));
    await echoOn(open, 'before');
    for (let round = 0; round < 6; round++) {
      const download = dial(local(PORTS.source));
      download.write(`${1024 * 1024 * MiB}\n`);
      await once(download, 'data');
      download.destroy();
      expect(await echoOnce(local(PORTS.echo), 'new')).toBe('new');
    }
    expect(await echoOn(open, 'after')).toBe('after');
  });

  test('serves others beside a stalled reader, which then gets every byte', async () => {
    const { local } = await forward();
    const stalled = dial(local(PORTS.source));
    stalled.write(`${128 * MiB}\n`);
    await once(stalled, 'readable');
    for (let round = 0; round < 8; round++) {
      expect(await echoOnce(local(PORTS.echo), 'new')).toBe('new');
      expect(await exchange(local(PORTS.source), `${8 * MiB}\n`)).toHaveLength(8 * MiB);
    }
    expect(sha256(await buffer(stalled))).toBe(sha256(sourceBytes(128 * MiB)));
  });
});

test('as a control, kubectl forwards here too, and dies of a refused connection', async () => {
  const { local, stderr, exited } = await startForward({ program: 'kubectl' });
  expect(sha256(await exchange(local(PORTS.source), `${MiB}\n`))).toBe(sha256(sourceBytes(MiB)));
  await untilClosed(local(PORTS.closed), '');
  expect(await exited).toBe(1);
  expect(stderr()).toMatch(/network namespace.*connection refused/);
});
