import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { assert, expect, test } from 'vitest';
import { Catalog } from '../watch/catalog';
import { base64, failureOf, openContext, podNames, serve, startDemo } from '../testing/fixture';
import { API_VERSION, writePlugin } from '../testing/plugin';

/** A context whose plugin runs `script`. The demo accepts the tokens `t1` and `t2`. */
async function withPlugin(script: string, exec: object = {}, options: Parameters<typeof openContext>[1] = {}) {
  const demo = await startDemo();
  demo.rules.tokens = ['t1', 't2'];
  const { runs, ...plugin } = await writePlugin(demo.dir, script);
  const user = { ...options.user, exec: { ...plugin.exec, ...exec } };
  return { demo, runs, ...(await openContext(demo, { ...options, user })) };
}

test('runs once for many requests, with its environment and KUBERNETES_EXEC_INFO', async () => {
  const { demo, cluster, runs } = await withPlugin(
    `reply({ token: 't1', expirationTimestamp: new Date(Date.now() + 900_000) })`,
    { provideClusterInfo: true, env: [{ name: 'AWS_PROFILE', value: 'own' }] },
    { env: { AWS_PROFILE: 'inherited', AWS_REGION: 'inherited' } },
  );
  await Promise.all(Array.from({ length: 8 }, () => podNames(cluster)));
  expect(await podNames(cluster)).toEqual(['web']);
  const [first, ...more] = await runs();
  const env = first?.env;
  expect(more).toEqual([]);
  expect(env).toMatchObject({ AWS_PROFILE: 'own', AWS_REGION: 'inherited' });
  const server = `https://127.0.0.1:${demo.port}`;
  expect(JSON.parse(env?.KUBERNETES_EXEC_INFO ?? '')).toEqual({
    kind: 'ExecCredential',
    apiVersion: API_VERSION,
    spec: {
      interactive: false,
      cluster: { server, 'certificate-authority-data': base64(demo.authority.cert), config: null },
    },
  });
});

test('runs again once the token has expired', async () => {
  const { demo, cluster } = await withPlugin(`reply({ token: 't' + run, expirationTimestamp: new Date() })`);
  await podNames(cluster);
  await podNames(cluster);
  expect(demo.requests.map(({ headers }) => headers.authorization)).toEqual(['Bearer t1', 'Bearer t2']);
});

test('renews once on a 401, for all the requests that met it', async () => {
  const { demo, cluster, runs } = await withPlugin(`reply({ token: 't' + run })`);
  await podNames(cluster);
  demo.rules.tokens = ['t2'];
  expect(await Promise.all([podNames(cluster), podNames(cluster)])).toEqual([['web'], ['web']]);
  expect(await runs()).toHaveLength(2);
  demo.rules.tokens = [];
  expect((await failureOf(podNames(cluster))).code).toBe('unauthorized');
  expect(await runs()).toHaveLength(3);
});

test('may give a client certificate', async () => {
  const { demo, cluster } = await withPlugin(`
    const read = (name) => fs.readFileSync(__dirname + '/' + name, 'utf8');
    reply({ clientCertificateData: read('client.crt'), clientKeyData: read('client.key') })`);
  await podNames(cluster);
  expect(demo.requests[0]?.user).toBe('demo');
});

test('is skipped where the user has a token', async () => {
  const { cluster, runs } = await withPlugin('', {}, { user: { token: 't1' } });
  expect(await podNames(cluster)).toEqual(['web']);
  expect(await runs()).toEqual([]);
});

test('a failure shows stderr without secrets, and is not run again until the user retries', async () => {
  const { cluster, runs } = await withPlugin(`
    if (run > 1) reply({ token: 't1' });
    else { console.error('SSO session expired, refresh_token=hunter2'); process.exitCode = 3; }`);
  const failure = await failureOf(podNames(cluster));
  expect(failure.message).toContain('failed (exit 3): SSO session expired, refresh_token=***');
  expect(await failureOf(podNames(cluster))).toStrictEqual(failure);
  expect(await runs()).toHaveLength(1);
  cluster.retry();
  expect(await podNames(cluster)).toEqual(['web']);
});

test.each([
  [`console.log('hunter2')`, {}, 'did not print an ExecCredential'],
  [`reply({ token: 'hunter2' }, 'v0')`, {}, 'answered with v0'],
  [`reply({})`, {}, 'neither a token nor a certificate'],
  [`console.log('hunter2'.repeat(1e6))`, {}, 'far more than a credential'],
  ['', { interactiveMode: 'Always' }, 'needs a terminal'],
  ['', { env: [{ name: 'KEY', value: 'hunter2\0' }] }, 'could not be started'],
  ['', { command: 'fairlead-absent-plugin', installHint: 'Get it\nthere.' }, 'not on the PATH. Get it there.'],
])('explains %s %j', async (script, exec, expected) => {
  const { message } = await failureOf(podNames((await withPlugin(script, exec)).cluster));
  expect(message).toContain(expected);
  expect(message).not.toContain('hunter2');
});

test('has a time limit', async () => {
  const { cluster } = await withPlugin('hang()', {}, { execTimeoutMs: 200 });
  expect((await failureOf(podNames(cluster))).message).toContain('did not finish in 0.2 s');
});

test('a waiting plugin is heard, holds no cancelled request, and ends with the app', async () => {
  const { cluster, clusters, runs } = await withPlugin(`console.error('Enter the code ABCD'); hang()`);
  const cancel = new AbortController();
  const notice = new Promise((resolve) => cluster.onNotice(resolve));
  const request = podNames(cluster, cancel.signal);
  expect(await notice).toContain('Enter the code ABCD');
  cancel.abort();
  await expect(request).rejects.toThrow(/abort/);
  const pid = (await runs())[0]?.pid;
  assert(pid);
  clusters.close();
  await expect
    .poll(() =>
      Promise.resolve()
        .then(() => process.kill(pid, 0))
        .catch(() => 'gone'),
    )
    .toBe('gone');
});

test.each(['Cancel', 'Quit'])('%s ends the plugin, and not the browser that it started', async (how) => {
  const server = createServer();
  const port = await serve(server);
  // It answers until the test's server hangs up.
  const browser = `const socket = net.connect(${port}, '127.0.0.1'); socket.pipe(socket)`;
  const { cluster, clusters } = await withPlugin(`
    const options = { stdio: 'inherit', detached: process.platform === 'win32' };
    require('node:child_process').spawn(process.execPath, ['-e', ${JSON.stringify(browser)}], options);
    hang()`);
  const failure = failureOf(podNames(cluster));
  const socket = await new Promise<Socket>((resolve) => server.once('connection', resolve));
  if (how === 'Cancel') cluster.cancelSignIn();
  else clusters.close();
  expect((await failure).message).toContain('was cancelled');
  socket.write('still there');
  expect(String(await once(socket, 'data'))).toBe('still there');
});

test.each([0, 40])('a long link and a code stay, after %i lines and through any that follow', async (before) => {
  const link = `https://login.test/authorize?state=${'x'.repeat(3000)}`;
  const { cluster } = await withPlugin(`
    for (let line = 0; line < ${before}; line++) console.error('Starting up: ' + line + '.');
    console.error('${'Please read this. '.repeat(40)}Open ${link}\\nThen enter:\\n\\nWDJB-MJHT');
    for (let line = 0; line < 300; line++) console.error('Still waiting: ' + line + '.');
    hang()`);
  podNames(cluster).catch(() => {});
  const shown = () => (cluster.signInStatus?.phase === 'running' ? cluster.signInStatus.notices : []);
  await expect.poll(() => shown().at(-1)).toContain('299');
  expect(shown().join('\n')).toContain(`${link}\n`);
  expect(shown().join('\n')).toContain('WDJB-MJHT');
  expect(shown().length).toBeLessThan(40);
});

test.each([
  ['Waiting for the code ABCD...', 'Waiting for the code ABCD...'],
  ['Enter the code WDJB-MJHT', 'Enter the code WDJB-MJHT'],
  ['Open https://login.test/device', 'Open https://login.test/device'],
  ['Got eyJhbGciOiJSUzI1NiJ9.eyJzdWIi', 'Got'],
])('the prompt %j, which ends no line, is heard as %j', async (prompt, heard) => {
  const { cluster } = await withPlugin(`process.stderr.write('${prompt}'); hang()`);
  const notice = new Promise((resolve) => cluster.onNotice(resolve));
  podNames(cluster).catch(() => {});
  expect(String(await notice).replace(/^\S+: /, '')).toBe(heard);
});

test('the context shows what the plugin asks on a second try', async () => {
  const { clusters, cluster } = await withPlugin(
    `if (run === 1) process.exit(1); console.error('Enter the code'); hang()`,
  );
  const catalog = new Catalog(clusters);
  catalog.setScope({ context: 'test', namespace: 'default' });
  await expect.poll(() => catalog.state.status.phase).toBe('failed');
  catalog.retry();
  await expect
    .poll(() => cluster.signInStatus)
    .toEqual({ phase: 'running', notices: [expect.stringContaining('code')] });
  catalog.close();
});
