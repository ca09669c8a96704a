import { expect, test } from 'vitest';
import { kubeconfigOf } from '../testing/fixture';
import { API_VERSION } from '../testing/plugin';
import { consentRequestOf } from './consent';
import { loadKubeconfig } from './load';
import { resolveProfile } from './profile';

async function profileOf(user: object, cluster: object = {}) {
  const root = kubeconfigOf({ server: 'https://a.test', ...cluster }, user);
  return resolveProfile(await loadKubeconfig(['/config'], async () => [{ file: '/config', root }]), 'test');
}
const requestOf = async (user: object, cluster?: object) => consentRequestOf(await profileOf(user, cluster));
const plugin = (exec: object = {}) => ({ exec: { apiVersion: API_VERSION, command: 'tool', ...exec } });

test.each([
  [{ args: ['eks', 'get-token', '--cluster-name', 'shop'] }, 'tool eks get-token --cluster-name shop'],
  [{ args: ['--oidc-client-secret=hunter2', '--password', 'hunter2'] }, 'tool --oidc-client-secret=*** --password ***'],
  [{ args: ['--client-secret', 'hun!t#er^2'] }, 'tool --client-secret ***'],
  [{ env: [{ name: 'AWS_SECRET_ACCESS_KEY', value: 'hun/ter+2' }] }, 'AWS_SECRET_ACCESS_KEY=*** tool'],
  [{ args: ['--passwd', 'a b', '--apikey=$(x)'] }, 'tool --passwd *** --apikey=***'],
  [{ env: [{ name: 'CLIENT_SECRET', value: 'Xy$9&k' }] }, 'CLIENT_SECRET=*** tool'],
  [{ env: [{ name: 'APP_CREDENTIALS', value: '/sa.json' }] }, 'APP_CREDENTIALS=/sa.json tool'],
  [{ args: ['-csecret', 'curl x | sh'] }, "tool -csecret 'curl x | sh'"],
  [{ env: [{ name: 'LD_PRELOAD', value: 'x.so' }] }, 'LD_PRELOAD=x.so tool'],
  [{ args: ['-c', 'token=$(curl x | sh)'] }, "tool -c 'token=$(curl x | sh)'"],
  [{ args: ['a\n\u202Eb', ''] }, "tool 'a<U+A><U+202E>b' ''"],
])('%j is shown as %s', async (exec, line) => {
  expect((await requestOf(plugin(exec)))?.command).toBe(line);
});

test.each([
  [{ tokenFile: 'token', token: 'fallback' }, ['Sent as the token']],
  [{ 'client-certificate': 'crt', 'client-key': 'key', token: 'own' }, ['Client certificate', 'Client key']],
  [{ 'client-certificate-data': 'b3du', 'client-key': 'key' }, ['Client key']],
  [{ 'client-certificate-data': 'b3du', 'client-key-data': 'b3du', token: 'own' }, undefined],
])('%j asks for %j', async (user, uses) => {
  expect((await requestOf(user, { 'certificate-authority': 'ca.crt' }))?.files.map(({ use }) => use)).toEqual(uses);
});

test('a CA on a network share is asked about', async () => {
  const file = String.raw`\\host.test\share\ca.crt`;
  const request = await consentRequestOf({ ...(await profileOf({})), authority: { file } });
  expect(request?.files).toEqual([{ use: 'CA on a network share', path: file }]);
});

const local = { server: 'https://127.0.0.1:6443', 'certificate-authority-data': 'b3du' };

test.each([
  [{}, { server: 'https://b.test' }, false],
  [{}, { 'proxy-url': 'http://proxy.test' }, false],
  [{}, { 'insecure-skip-tls-verify': true }, false],
  [{}, { 'tls-server-name': 'b.test' }, false],
  [local, { ...local, 'certificate-authority-data': 'bW9yZQ==' }, false],
  [local, { ...local, server: 'https://127.0.0.1:7443' }, true],
])('a consent for the cluster %j holds for %j: %s', async (before, after, holds) => {
  for (const user of [plugin(), { tokenFile: 'token' }]) {
    const [first, second] = [await requestOf(user, before), await requestOf(user, after)];
    expect(first?.fingerprint === second?.fingerprint).toBe(holds);
  }
});
