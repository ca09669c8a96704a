import { once } from 'node:events';
import type { Socket } from 'node:net';
import { expect, test } from 'vitest';
import { dial, echoOn, echoOnce, MiB, times } from './testing/clients';
import { PORTS } from './testing/cluster';
import { clusterFixture } from './testing/fixture';

const { cluster, forward } = clusterFixture();

// Older containerd never reads the rest of a failed upload. A little blocks one of a session's five workers, and a
// lot blocks the session. Newer releases block nothing, and then all five connections answer.
test.each([
  { name: 'small', bytes: MiB / 2, survivors: 4 },
  { name: 'large', bytes: 16 * MiB, survivors: 0 },
])(
  'a $name upload to an app that has reset it leaves no other connection hanging',
  async ({ name, bytes, survivors }) => {
    const serve = (socket: Socket) =>
      socket.on('data', (data) => {
        if (String(data) !== 'die') return void socket.write(data);
        socket.resetAndDestroy();
        doomed.write(Buffer.alloc(bytes));
      });
    await cluster().addPod({ name, ports: [{ port: PORTS.echo, serve }] });
    const { local, stderr } = await forward({ target: name });
    const port = local(PORTS.echo);
    const open = await times(5, async () => dial(port));
    for (const socket of open) await echoOn(socket, 'before');
    const doomed = dial(port).resume();
    doomed.write('die');
    await expect(once(doomed, 'close')).rejects.toThrow(/ECONNRESET|EPIPE/);

    expect(await echoOnce(port, 'new')).toBe('new');
    const answers = await Promise.all(open.map((socket) => echoOn(socket, 'after').catch(() => 'ended')));
    expect(answers.filter((answer) => answer === 'after').length).toBeGreaterThanOrEqual(survivors);
    await expect.poll(() => stderr().includes('Connect again')).toBe(answers.includes('ended'));
  },
);
