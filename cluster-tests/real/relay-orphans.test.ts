// These wait out the product's own limits, so they share one wait.
import { spawn } from 'node:child_process';
import { expect, test } from 'vitest';
import { echoOnce } from '../testing/clients';
import { COMMANDS } from '../testing/forwarder';
import { importRelayImage } from '../testing/relay-image';
import { injectSidecar, LEAST, namespace, relayObjects, relayPod, relayTo, userWith } from '../testing/relays';

const THREE_MINUTES = 180_000;

test(
  'a relay is gone within 3 minutes of a kill or a closed lid, with a sidecar too, and one that is only idle stays',
  { timeout: 2 * THREE_MINUTES },
  async () => {
    const [web] = await Promise.all([namespace(), importRelayImage()]);
    await web.addPod('web-0');
    const ip = await web.ipOf('web-0');
    async function relayed({ sidecar = false, least = false } = {}) {
      const cluster = await namespace();
      if (sidecar) await injectSidecar(cluster);
      const forwarder = await relayTo(ip, least ? await userWith(cluster, LEAST) : cluster);
      const names = await cluster.kubectl('get', 'pods', '-o', 'jsonpath={.items[0].spec.containers[*].name}');
      expect(names).toBe(sidecar ? 'relay sidecar' : 'relay');
      return { cluster, ...forwarder };
    }
    // The idle one is the oldest, so it outlasts every limit that the others meet.
    const idle = await relayed({ sidecar: true });
    const idlePod = (await relayPod(idle.cluster)).metadata.name;
    const [unstarted, asleep, ...killed] = await Promise.all([
      namespace(),
      relayed({ sidecar: true }),
      relayed(),
      relayed({ sidecar: true }),
      relayed({ sidecar: true, least: true }),
    ]);
    const args = [`--kubeconfig=${unstarted.kubeconfig}`, '--relay-node-selector=disk=none', `host/${ip}`, ':80'];
    const waiting = spawn('setpriv', ['--pdeathsig=KILL', ...COMMANDS.fairlead, ...args], { stdio: 'ignore' });
    await expect.poll(() => relayObjects(unstarted)).toHaveLength(2);

    waiting.kill('SIGKILL');
    for (const each of killed) await each.stop();
    process.kill(asleep.pid, 'SIGSTOP');
    const abandoned = [unstarted, asleep.cluster, ...killed.map(({ cluster }) => cluster)];
    const left = async () => (await Promise.all(abandoned.map(relayObjects))).flat();
    // The user who may not patch a Job has two of them.
    expect(await left()).toHaveLength(12);
    await expect.poll(left, { timeout: THREE_MINUTES, interval: 5000 }).toEqual([]);

    expect((await relayPod(idle.cluster)).metadata.name).toBe(idlePod);
    expect(await echoOnce(idle.port, 'still here')).toBe('still here');
    process.kill(asleep.pid, 'SIGCONT');
    await expect.poll(asleep.stderr).toContain('Starting another.');
    expect(await echoOnce(asleep.port, 'good morning')).toBe('good morning');
  },
);
