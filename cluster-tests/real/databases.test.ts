// What people do with a forward to a production database, with real PostgreSQL and its real clients.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { beforeAll, test } from 'vitest';
import { startRelay } from '../../electron/forward/testing/relay';
import { times } from '../testing/clients';
import { realCluster } from '../testing/fixture';
import { startForwarder } from '../testing/forwarder';
import { pod, POSTGRES, service } from '../testing/manifests';
import { connectionString, psql, psqlSession } from '../testing/programs';
import { copyKubeconfig } from '../testing/test-cluster';

const { cluster } = realCluster();
beforeAll(() => Promise.all(['db-a', 'db-b'].map((name) => cluster().run(pod(name, name, POSTGRES)))));

/** Each test has a label of its own, since they run at the same time. */
const promote = (label: string, primary: string, former: string) =>
  Promise.all([
    cluster().kubectl('label', 'pod', former, `${label}-`),
    cluster().kubectl('label', 'pod', primary, `${label}=primary`),
  ]);
const WHICH_POD = "select trim(pg_read_file('/proc/sys/kernel/hostname'), E'\\n')";

test.concurrent.for([
  { name: 'silent', seconds: 60 },
  { name: 'refused', seconds: 20 },
])(
  'psql reaches only the new primary after a $name outage of $seconds s with a failover in it',
  async ({ name, seconds }, { expect, onTestFinished }) => {
    await promote(name, 'db-a', 'db-b');
    await cluster().apply(service(name, { selector: { [name]: 'primary' }, ports: [{ port: 5432 }] }));
    const link = await startRelay(cluster().port);
    onTestFinished(() => link.close());
    const kubeconfig = await copyKubeconfig(cluster().kubeconfig, { port: link.port });
    const { local, stop } = await startForwarder({ target: `svc/${name}`, remotes: [5432], kubeconfig });
    onTestFinished(stop);
    expect(await psql(local(5432), WHICH_POD)).toBe('db-a');

    if (name === 'silent') link.freeze();
    else link.refuse();
    await promote(name, 'db-b', 'db-a');
    // An app goes on connecting all through the outage, and after it.
    const answers: Promise<string | undefined>[] = [];
    const connecting = setInterval(() => answers.push(psql(local(5432), WHICH_POD).catch(() => undefined)), 500);
    onTestFinished(() => clearInterval(connecting));
    await delay(seconds * 1000);
    link.thaw();
    const after = await times(20, () => psql(local(5432), WHICH_POD));
    clearInterval(connecting);
    expect(new Set([...after, ...(await Promise.all(answers)).filter(Boolean)])).toEqual(new Set(['db-b']));
  },
);

test.concurrent(
  'a pg_dump that is read at 300 kB/s finishes whole, beside a pool of 20 that keeps answering',
  async ({ expect, onTestFinished }) => {
    const { local, stderr, stop } = await startForwarder({
      target: 'db-a',
      remotes: [5432],
      kubeconfig: cluster().kubeconfig,
    });
    onTestFinished(stop);
    const port = local(5432);
    // 24 MB, which is more than the buffers on the way hold.
    const rows = 24_000;
    await psql(port, `create table big as select repeat(md5(n::text), 31) from generate_series(1, ${rows}) n`);
    const pool = await times(20, async () => psqlSession(port));
    onTestFinished(async () => {
      await Promise.all(pool.map((session) => session.close()));
    });
    const askAll = () => Promise.all(pool.map((session) => session.query('select 1')));
    await askAll();
    // A pause ends the pool's burst.
    await psql(port, 'select pg_sleep(2)');

    const dump = spawn('pg_dump', ['--table=big', connectionString(port)], { stdio: ['ignore', 'pipe', 'inherit'] });
    const exited = once(dump, 'close');
    let [text, rounds] = ['', 0];
    for await (const chunk of dump.stdout) {
      text += chunk;
      // The dump is not read while the pool is asked, so a connection that waited for it would never be answered.
      const [answers] = await Promise.all([askAll(), delay(chunk.length / 300)]);
      expect(new Set(answers)).toEqual(new Set(['1']));
      rounds++;
    }
    expect([(await exited)[0], text.match(/^[0-9a-f]{992}$/gm)?.length, stderr()]).toEqual([0, rows, '']);
    expect(text).toContain('PostgreSQL database dump complete');
    expect(rounds).toBeGreaterThan(100);
  },
);
