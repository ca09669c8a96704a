import { expect, test } from 'vitest';
import { writePair } from '../certs/testing/engine';
import { openContext, startDemo, write } from '../cluster/testing/fixture';
import { startCli } from './testing/run-cli';

test('forward reports a failed reload and a reload on standard error, and not the first load', async () => {
  const demo = await startDemo();
  await demo.addPod({ name: 'live', ports: [] });
  const issue = () => demo.authority.issue({ commonName: 'demo' });
  await writePair(demo.dir, await issue());
  const { file } = await openContext(demo, { user: { 'client-certificate': 'tls.crt', 'client-key': 'tls.key' } });
  const { output } = startCli(['forward', '--kubeconfig', file, 'pod/live', ':80']);
  await expect.poll(() => output.stdout).toContain('Forwarding from');
  expect(output.stderr).toBe('');
  const next = await issue();
  await write(demo.dir, 'tls.crt', next.cert);
  await expect.poll(() => output.stderr).toMatch(/^warning: could not reload .*tls\.key: .*does not fit.*\n$/);
  await write(demo.dir, 'tls.key', next.key);
  await expect.poll(() => output.stderr).toMatch(/^warning.*\nReloaded .*tls\.key: New certificate for demo.*\n$/);
});
