import { execFile } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import https from 'node:https';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { expect, test, vi } from 'vitest';
import { ensureKubectl } from '../../../scripts/lib/kubectl.mjs';
import { addedName } from '../kubeconfig/added';
import { base64, failureOf, loadClusters, openContext, podNames, serve, startDemo, write } from '../testing/fixture';

const jwt = (id: number, lifeSeconds: number, claims = {}) =>
  [{ alg: 'none' }, { id, ...claims, exp: Math.floor(Date.now() / 1000) + lifeSeconds }, 'signature']
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');

/** A provider whose refresh tokens each work once. */
async function withProvider(config: object, methods?: string[]) {
  const demo = await startDemo();
  const grants: { form: Record<string, string>; authorization?: string }[] = [];
  const outage = { on: false };
  const next = { lifeSeconds: 900, isAccepted: true, hasIdToken: true };
  const pair = await demo.authority.issue({ commonName: 'provider', sans: ['127.0.0.1'] });
  const server = https.createServer(pair, (request, response) => {
    const answer = (status: number, body: object) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    void text(request).then((body) => {
      if (request.url === '/realm/.well-known/openid-configuration') {
        return answer(200, { token_endpoint: `${issuer}/token`, token_endpoint_auth_methods_supported: methods });
      }
      const form = Object.fromEntries(new URLSearchParams(body));
      if (outage.on) return answer(503, {});
      if (form.refresh_token !== `refresh-${grants.length}`) return answer(400, { error: 'invalid_grant' });
      grants.push({ form, authorization: request.headers.authorization });
      const token = jwt(grants.length, next.lifeSeconds);
      demo.rules.tokens = next.isAccepted ? [token] : [];
      return answer(200, {
        access_token: 'unused',
        id_token: next.hasIdToken ? token : undefined,
        refresh_token: `refresh-${grants.length}`,
      });
    });
  });
  const issuer: string = `https://127.0.0.1:${await serve(server)}/realm`;
  const defaults = {
    'idp-issuer-url': issuer,
    'idp-certificate-authority': path.join(demo.dir, 'ca.crt'),
    'client-id': 'app',
    'client-secret': 'hunter2',
    'id-token': jwt(0, -60),
    'refresh-token': 'refresh-0',
  };
  const user = { 'auth-provider': { name: 'oidc', config: { ...defaults, ...config } } };
  return { demo, grants, outage, next, ...(await openContext(demo, { user })) };
}

test('a valid id-token is used as it is', async () => {
  const token = jwt(0, 900);
  const { demo, cluster, grants } = await withProvider({ 'id-token': token });
  demo.rules.tokens = [token];
  expect(await podNames(cluster)).toEqual(['web']);
  expect(grants).toEqual([]);
});

test('refreshes on expiry and on a 401, and saves only the tokens', async () => {
  const { demo, cluster, clusters, grants, file } = await withProvider({});
  const before = await readFile(file, 'utf8');
  await Promise.all([podNames(cluster), podNames(cluster)]);
  const form = { grant_type: 'refresh_token', refresh_token: 'refresh-0', client_id: 'app' };
  expect(grants).toEqual([{ form, authorization: `Basic ${base64('app:hunter2')}` }]);
  await clusters.reload();
  demo.rules.tokens = [];
  expect(await podNames(cluster)).toEqual(['web']);
  expect(grants).toHaveLength(2);
  const after = before.replace(/eyJ\S+/, demo.rules.tokens[0] ?? '').replace('refresh-0', 'refresh-2');
  expect(await readFile(file, 'utf8')).toBe(after);
});

test('kubectl and Fairlead take turns with one-time refresh tokens', async () => {
  const { cluster, grants, file, next, demo } = await withProvider({});
  const args = [`--kubeconfig=${file}`, `--cache-dir=${demo.dir}`, 'get', '--raw=/api/v1/namespaces/default/pods'];
  const kubectl = async () => (await promisify(execFile)(await ensureKubectl(), args, { env: {} })).stdout;
  // So that each of them has to refresh at every request.
  next.lifeSeconds = 1;
  for (let turn = 0; turn < 2; turn++) {
    expect(await podNames(cluster)).toEqual(['web']);
    expect(await kubectl()).toContain('"web"');
  }
  expect(grants).toHaveLength(4);

  next.lifeSeconds = 900;
  await kubectl();
  expect(await podNames(cluster)).toEqual(['web']);
  expect(grants).toHaveLength(5);
});

test("an added kubeconfig's tokens are saved in it", async () => {
  const { file } = await withProvider({});
  const clusters = await loadClusters([]);
  await clusters.setAdded([{ file, allowedPlugins: [] }]);
  await podNames(clusters.get(addedName('test', file)));
  expect(await readFile(file, 'utf8')).toContain('refresh-1');
});

test('a refresh token that comes without an id-token is saved too', async () => {
  const { cluster, file, next } = await withProvider({});
  next.hasIdToken = false;
  expect((await failureOf(podNames(cluster))).message).toContain('no new id_token');
  expect(await readFile(file, 'utf8')).toContain('refresh-1');
});

test('no token is spent while the kubeconfig is locked', async () => {
  const { demo, cluster, grants } = await withProvider({});
  const lock = await write(demo.dir, 'config.lock', '');
  expect(await failureOf(podNames(cluster))).toMatchObject({ code: 'kubeconfig-locked' });
  expect(grants).toEqual([]);
  await rm(lock);
  cluster.retry();
  expect(await podNames(cluster)).toEqual(['web']);
});

test('tokens that cannot be saved stay in use, and that is said', async () => {
  const { demo, cluster, file } = await withProvider({});
  const notice = vi.fn();
  cluster.onNotice(notice);
  await rm(file);
  await podNames(cluster);
  demo.rules.tokens = [];
  expect(await podNames(cluster)).toEqual(['web']);
  expect(notice).toHaveBeenCalledWith(expect.stringContaining(`were not saved in ${file}`));
});

test('a save does not set off another refresh where the cluster refuses every token', async () => {
  const { cluster, clusters, grants, next } = await withProvider({});
  next.isAccepted = false;
  await failureOf(podNames(cluster));
  const spent = grants.length;
  await clusters.reload();
  await failureOf(podNames(cluster));
  expect([grants.length, cluster.signInStatus?.phase]).toEqual([spent, 'needed']);
});

test('a token that was issued a moment ago is not refreshed for a 401', async () => {
  const { cluster, grants } = await withProvider({ 'id-token': jwt(0, 900, { iat: Math.floor(Date.now() / 1000) }) });
  expect((await failureOf(podNames(cluster))).message).toContain('Sign in needed');
  expect(grants).toEqual([]);
});

test('the secret goes in the form where the provider asks for that', async () => {
  const { cluster, grants } = await withProvider({}, ['client_secret_post']);
  await podNames(cluster);
  expect(grants).toMatchObject([{ form: { client_secret: 'hunter2' }, authorization: undefined }]);
});

test.each([
  [{ 'refresh-token': 'refresh-revoked' }, /\(invalid_grant\)\. Sign in again/],
  [{ 'refresh-token': null }, /no means to refresh/],
  [{ 'idp-certificate-authority': null }, /unknown authority/],
])('explains %j', async (config, expected) => {
  const { message } = await failureOf(podNames((await withProvider(config)).cluster));
  expect(message).toMatch(expected);
  expect(message).not.toMatch(/hunter2|refresh-|eyJ/);
});

test('a refused refresh needs a sign-in, and an outage of the provider does not', async () => {
  const revoked = await withProvider({ 'refresh-token': 'refresh-revoked' });
  await failureOf(podNames(revoked.cluster));
  expect(revoked.cluster.signInStatus?.phase).toBe('needed');

  const { cluster, outage } = await withProvider({});
  outage.on = true;
  expect((await failureOf(podNames(cluster))).code).toBe('unreachable');
  outage.on = false;
  expect(await podNames(cluster)).toEqual(['web']);
});
