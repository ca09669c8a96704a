import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bundleLabel, placeOf, type TrustReport } from '../../../../shared/trust';
import { describeCertificate } from '../../../pki/parse/describe';
import { bundleOf, chainOf, make, pemOf, type Made, type Spec } from '../../../pki/testing/chains';
import { keytoolIn } from '../../../pki/testing/keytool';
import { opensslIn } from '../../../pki/testing/openssl';
import { VERSION_1_ROOT } from '../../../pki/testing/version-1';
import { verifyChain } from '../../../pki/verify/verify-chain';
import { PodChecks } from './pod-checks';
import { configMap, judged, pod, secret, webhook } from './testing/objects';

const ca = (name: string, days: Spec['days'], more: Partial<Spec> = {}) => make({ name, ca: true, days, ...more });
const leafOf = (issuer: Made, more: Partial<Spec> = {}) =>
  make({ name: 'web', sans: ['web.shop.svc'], issuer, days: [-1, 30], ...more });
const [old, next, other] = await Promise.all([ca('CA', [-300, 60]), ca('CA', [-2, 600]), ca('Other', [-9, 900])]);
const [onOld, onNext] = await Promise.all([leafOf(old, { days: [-20, 30] }), leafOf(next)]);

const rejections = ({ problems }: TrustReport) =>
  problems.flatMap(({ bundles = [], secrets = [] }) =>
    bundles.flatMap((bundle) => secrets.map((each) => `${bundle.name} rejects ${each.name}`)),
  );
const keyOf = ({ x509 }: Made) => describeCertificate(x509).publicKeySha256;
const warningsOf = ({ warnings }: TrustReport) => warnings.map(({ code }) => code);
const authority = ({ authorities }: TrustReport, { x509 }: Made) =>
  authorities.find(({ info }) => info?.fingerprint256 === x509.fingerprint256);

describe('a rotation', () => {
  test.each([
    ['nothing has begun', [old], [onOld, onOld], undefined, []],
    ['a leaf was reissued too early', [old], [onNext, onOld], 'trust-both', ['ca rejects a']],
    ['every leaf was', [old], [onNext, onNext], 'trust-both', ['ca rejects a', 'ca rejects b']],
    ['both are trusted', [old, next], [onOld, onOld], 'reissue', []],
    ['one leaf is left', [next, old], [onNext, onOld], 'reissue', []],
    ['the old CA was dropped too early', [next], [onNext, onOld], 'trust-both', ['ca rejects b']],
    ['every leaf is new, and no pod has one', [old, next], [onNext, onNext], 'drop-old', []],
    ['it is over', [next], [onNext, onNext], undefined, []],
  ])('where %s', async (_, trusted, [a = onOld, b = onOld], step, rejected) => {
    const report = await judged([configMap('ca', trusted), secret('a', [a]), secret('b', [b])]);
    expect([report.rotations[0]?.step, rejections(report)]).toEqual([step, rejected]);
  });

  test('tells to put back an old CA whose certificate is nowhere any more', async () => {
    const { rotations } = await judged([configMap('ca', [next]), secret('a', [onOld])]);
    expect(rotations[0]?.message).toMatch(/^Put CA \(.*\) back in ConfigMap shop\/ca/);
  });

  test('does not reach its last step while a pod has not been asked', async () => {
    const report = await judged([configMap('ca', [old, next]), secret('a', [onNext]), pod('web', { secret: 'a' })]);
    expect(report.rotations).toMatchObject([{ step: 'restart', needsCheck: true }]);
  });

  test('leaves a trace in a pod that is older than the CA, when the old one has left no other', async () => {
    const report = await judged([configMap('ca', [next]), secret('a', [onNext]), pod('web', { secret: 'a', days: 9 })]);
    expect([warningsOf(report), authority(report, next)?.status]).toEqual([['pods-not-checked'], 'pods-not-checked']);
  });

  test('waits for a client that got the bundle by subPath before it changed', async () => {
    const client = pod('client', { configMap: 'ca', subPath: 'ca.crt', days: 1 });
    const { rotations } = await judged([configMap('ca', [old, next]), secret('a', [onOld]), client]);
    expect(rotations).toMatchObject([{ step: 'trust-both', message: expect.stringContaining('Restart pod/client') }]);
  });

  test('is seen between roots of version 1, which have no CA flag', async () => {
    const bundle = configMap('ca', { 'ca.crt': VERSION_1_ROOT });
    const report = await judged([bundle, secret('a', [await leafOf(await ca('root', [-1, 90]))])]);
    expect([rejections(report), report.rotations[0]?.step]).toEqual([['ca rejects a'], 'trust-both']);
  });

  test('counts a bundle that also pins some leaf, and not a copy of a chain', async () => {
    const pinned = await leafOf(other);
    const report = await judged([
      configMap('ca', [old, pinned]),
      configMap('copy', [onOld, old]),
      secret('a', [onNext]),
    ]);
    expect(rejections(report)).toEqual(['ca rejects a']);
  });

  test('spans namespaces', async () => {
    const report = await judged([configMap('clients/ca', [old]), secret('servers/a', [onNext], [next])]);
    expect(rejections(report)).toEqual(['ca rejects a']);
  });

  test('to a CA of another name shows where one cert-manager issuer signed with both', async () => {
    const issuer = { 'cert-manager.io/issuer-name': 'internal', 'cert-manager.io/issuer-kind': 'ClusterIssuer' };
    const report = await judged([
      configMap('ca', [old]),
      secret('a', [await leafOf(other)], [other], issuer),
      secret('b', [onOld], [old], issuer),
    ]);
    expect([rejections(report), report.rotations[0]?.name]).toEqual([['ca rejects a'], 'Other']);
  });

  test('of a root is followed through its intermediates', async () => {
    const issuing = await ca('Issuing', [-1, 90], { issuer: next });
    const report = await judged([configMap('ca', [old]), secret('a', [await leafOf(issuing), issuing], [next])]);
    expect(rejections(report)).toEqual(['ca rejects a']);
    expect(authority(report, next)?.signs).toEqual([{ namespace: 'shop', name: 'a', via: 'Issuing' }]);
  });

  test('among Secrets alone is a warning, and a problem where their pods use mutual TLS', async () => {
    const report = await judged([secret('a', [onNext], [next]), secret('b', [onOld], [old])]);
    expect([report.problems, warningsOf(report), report.rotations[0]?.step]).toEqual([
      [],
      ['may-reject'],
      'trust-both',
    ]);
    const mutual = await leafOf(old, { usages: ['serverAuth', 'clientAuth'] });
    const peers = await judged([
      secret('a', [onNext], [next]),
      secret('b', [mutual], [old]),
      pod('b', { secret: 'b' }),
    ]);
    expect(rejections(peers)).toEqual(['b rejects a']);
  });

  test('to a root that the old one cross-signed does not drop the only one that is trusted', async () => {
    const namesake = await ca('CA', [-1, 60], { keyOf: next, issuer: old });
    const report = await judged([configMap('ca', [old]), secret('a', [onNext, namesake], [next])]);
    expect([report.problems, report.rotations[0]?.step]).toEqual([[], 'trust-both']);
    const back = await ca('CA', [-1, 60], { keyOf: old, issuer: next });
    const both = await judged([
      configMap('ca', [old, next]),
      configMap('cross', [old, back, next]),
      secret('a', [onOld]),
    ]);
    expect(both.rotations[0]?.step).toBe('reissue');
  });

  test('never leads to a CA that has ended, or to one that has not begun', async () => {
    const [ended, early] = [await ca('CA', [-5, -1]), await ca('CA', [1, 900])];
    const { rotations } = await judged([configMap('ca', [old, ended]), secret('a', [onOld])]);
    expect(rotations).toMatchObject([{ step: 'drop-old', to: expect.stringContaining(keyOf(old)) }]);
    const soon = await judged([configMap('ca', [old, early]), secret('a', [onOld])]);
    expect(soon.rotations[0]?.message).toMatch(/^Wait until /);
  });

  test('between two CAs of the same second keeps its direction, and says that it is a guess', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const [first, second] = await Promise.all([ca('CA', [-1, 90]), ca('CA', [-1, 90])]).finally(vi.useRealTimers);
    for (const [issuer, step] of [
      [first, 'reissue'],
      [second, 'drop-old'],
    ] as const) {
      const { rotations } = await judged([configMap('ca', [first, second]), secret('a', [await leafOf(issuer)])]);
      expect(rotations).toMatchObject([{ step, to: expect.stringContaining(keyOf(second)) }]);
      expect(rotations[0]?.cautions.join()).toContain('same second');
    }
  });

  test('goes back for a subPath client even after every Secret was reissued', async () => {
    const client = pod('client', { configMap: 'ca', subPath: 'ca.crt', days: 1 });
    const { rotations } = await judged([configMap('ca', [old, next]), secret('a', [onNext]), client]);
    expect(rotations).toMatchObject([{ step: 'trust-both', message: expect.stringContaining('Restart pod/client') }]);
  });

  test('leaves a warning for a subPath client that is older than the only CA left', async () => {
    const withClient = (days: number) =>
      judged([
        configMap('ca', [next]),
        secret('a', [onNext]),
        pod('client', { configMap: 'ca', subPath: 'ca.crt', days }),
      ]);
    expect([warningsOf(await withClient(9)), warningsOf(await withClient(1))]).toEqual([['stale-bundle'], []]);
  });

  test("of a mesh's root is followed through the issuer that a pod mounts", async () => {
    const [before, after] = [await ca('Mesh', [-9, 30], { issuer: old }), await ca('Mesh', [-1, 30], { issuer: next })];
    const mesh = (roots: Made[], issuer: Made) =>
      judged([configMap('roots', roots), secret('issuer', [issuer]), pod('identity', { secret: 'issuer' })]);
    expect(await mesh([old], before)).toMatchObject({ problems: [], warnings: [], rotations: [] });
    expect(rejections(await mesh([old], after))).toEqual(['roots rejects issuer']);
    expect((await mesh([old, next], before)).rotations).toMatchObject([{ step: 'reissue' }]);
    expect((await mesh([old, next], after)).rotations).toMatchObject([{ step: 'restart', needsCheck: false }]);
  });

  test('names what could still issue from the old CA, and a bundle that could not be read', async () => {
    const { rotations } = await judged([
      configMap('ca', [old, next]),
      configMap('cut', { 'ca.crt': old.pem.slice(0, 200) }),
      secret('a', [onNext]),
      secret('issuer', [await ca('Issuing', [-9, 30], { issuer: old })]),
    ]);
    expect(rotations[0]?.cautions.join()).toMatch(/could not be read.*Secret shop\/issuer/);
  });

  test('finds exactly the pairs that the verdict refuses, whatever state it is in', async () => {
    const states = fc.record({
      bundles: fc.array(fc.shuffledSubarray([old, next, other], { minLength: 1 }), { minLength: 1, maxLength: 4 }),
      leaves: fc.array(fc.constantFrom(onOld, onNext), { minLength: 1, maxLength: 4 }),
    });
    const property = fc.asyncProperty(states, async ({ bundles, leaves }) => {
      const report = await judged([
        ...bundles.map((held, index) => configMap(`b${index}`, held)),
        ...leaves.map((leaf, index) => secret(`s${index}`, [leaf])),
      ]);
      const refused = bundles.flatMap((held, at) =>
        leaves.flatMap((leaf, index) => {
          const { outcome } = verifyChain(chainOf(leaf), { bundle: bundleOf(...held), now: Date.now() });
          return outcome === 'refused' && held.some((each) => each !== other) ? `b${at} rejects s${index}` : [];
        }),
      );
      expect(rejections(report).toSorted()).toEqual(refused);
      expect(refused.length === 0 || report.rotations[0]?.step === 'trust-both').toBe(true);
    });
    await fc.assert(property, { seed: 23, numRuns: 20 });
  });
});

describe('no alarm is raised by', () => {
  test.each([
    ['a bundle that has nothing to do with the leaf', () => [configMap('ca', [other]), secret('a', [onOld], [old])]],
    ["a ca.crt that is for the server's clients", () => [secret('a', [onOld], [other])]],
    ["the cluster's own CA, under the same name", () => [configMap('kube-root-ca.crt', [next]), secret('a', [onOld])]],
    [
      'two releases of a chart, each with its CA',
      () => [configMap('x/ca', [old]), secret('x/a', [onOld]), configMap('y/ca', [next]), secret('y/a', [onNext])],
    ],
    [
      'two releases of a chart in one namespace',
      async () => {
        const release = async (name: string, issuer: Made) => {
          const own = secret(name, [await leafOf(issuer, { usages: ['serverAuth', 'clientAuth'] })], [issuer]);
          const labels = { 'app.kubernetes.io/instance': name };
          return [{ ...own, metadata: { ...own.metadata, labels } }, pod(name, { secret: name })];
        };
        return [...(await release('cache', old)), ...(await release('queue', next))];
      },
    ],
    [
      'two webhooks whose CAs one tool made under one name',
      async () => [
        secret('web', [onOld], [old]),
        webhook('web', 'web', [old]),
        secret('api', [await leafOf(next, { sans: ['api.shop.svc'] })], [next]),
        webhook('api', 'api', [next]),
      ],
    ],
    [
      'a CA that was renewed with its key',
      async () => [configMap('ca', [await ca('CA', [-1, 900], { keyOf: old })]), secret('a', [onOld], [old])],
    ],
    [
      'servers that sign themselves under one name',
      async () => {
        const [a, b] = [await make({ name: 'localhost', sans: ['a'] }), await make({ name: 'localhost', sans: ['b'] })];
        return [secret('a', [a], [a]), secret('b', [b], [b]), configMap('pin', [a])];
      },
    ],
    [
      'an example in a text',
      () => [configMap('docs', { 'README.md': '-----BEGIN CERTIFICATE-----\n...\n-----END CERTIFICATE-----' })],
    ],
  ])('%s', async (_, objects) => {
    expect(await judged(await objects())).toMatchObject({ problems: [], warnings: [], rotations: [] });
  });
});

test('expired leaves of two public roots do not make one replace the other', async () => {
  const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-trust-'));
  onTestFinished(() => (vi.unstubAllEnvs(), rmSync(dir, { recursive: true })));
  writeFileSync(path.join(dir, 'roots.pem'), pemOf(old, other));
  vi.stubEnv('SSL_CERT_FILE', path.join(dir, 'roots.pem'));
  const acme = { 'cert-manager.io/issuer-name': 'acme' };
  const report = await judged([
    configMap('public', [old, other]),
    secret('a', [await leafOf(old, { days: [-9, -1] })], [], acme),
    secret('b', [await leafOf(other, { days: [-9, -1] })], [], acme),
    secret('c', [onOld], [], acme),
  ]);
  expect(report.rotations).toEqual([]);
});

test("a leaf that names its CA's serial number is not judged by another leaf of that CA", async () => {
  const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-trust-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const files = {
    'ca.crt': old.pem,
    'ca.key': old.key,
    key: onOld.key,
    ext: 'authorityKeyIdentifier=keyid,issuer:always',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(dir, name), text);
  opensslIn(dir)('req -new -key key -subj /CN=web -out csr');
  const pem = String(opensslIn(dir)('x509 -req -in csr -CA ca.crt -CAkey ca.key -set_serial 1 -days 9 -extfile ext'));
  const renewed = await ca('CA', [-1, 900], { keyOf: old });
  const report = await judged([configMap('ca', [renewed]), secret('a', [onOld]), secret('b', [{ ...onOld, pem }])]);
  expect(rejections(report)).toEqual(['ca rejects b']);
});

test('an error in judging is told, and leaves nobody waiting', async () => {
  const spy = vi.spyOn(PodChecks.prototype, 'factsOf').mockImplementation(() => {
    throw new Error('Out of order.');
  });
  onTestFinished(() => spy.mockRestore());
  await expect(judged([secret('a', [onOld])])).rejects.toThrow(/failed.*Out of order/);
});

test('a leaf that outlives its CA is a warning, and a problem once the CA has ended', async () => {
  const report = await judged([configMap('ca', [old]), secret('a', [await leafOf(old, { days: [-1, 90] })])]);
  expect([report.problems, warningsOf(report)]).toEqual([[], ['outlives-ca']]);
  const ended = await ca('Ended', [-9, -1]);
  const { problems } = await judged([configMap('ca', [ended]), secret('a', [await leafOf(ended)])]);
  expect(problems).toMatchObject([{ code: 'expired' }]);
});

test('a Secret that lacks its intermediate is rejected by the bundle of its root', async () => {
  const issuing = await ca('Issuing', [-1, 90], { issuer: next });
  const report = await judged([
    configMap('ca', [next]),
    secret('whole', [await leafOf(issuing), issuing]),
    secret('short', [await leafOf(issuing)]),
  ]);
  expect(rejections(report)).toEqual(['ca rejects short']);
});

test("a webhook is held against its own service's Secret and no other", async () => {
  const elsewhere = await leafOf(next, { sans: ['api.shop.svc'] });
  const objects = [secret('web', [onOld]), secret('api', [elsewhere]), webhook('by-url', undefined, [old])];
  const fine = await judged([...objects, webhook('hook', 'web', [old])]);
  expect(fine.problems).toEqual([]);
  expect(
    authority(fine, old)
      ?.trustedBy.map(({ name }) => name)
      .toSorted(),
  ).toEqual(['by-url', 'hook']);
  expect(rejections(await judged([...objects, webhook('hook', 'web', [next])]))).toEqual(['hook rejects web']);
});

test("a CA's own Secret holds its key, and is no leaf", async () => {
  const report = await judged([secret('ca', [next], [next]), secret('a', [onNext])]);
  const { signs = [], storedIn = [] } = { ...authority(report, next) };
  expect([signs.map(placeOf), storedIn.map(placeOf)]).toEqual([['shop/a'], ['shop/ca']]);
});

test('bundles are found under any key and in any form, and one that stays locked is named', async () => {
  const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-trust-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  writeFileSync(path.join(dir, 'ca.pem'), old.pem);
  function store(type: string, password: string) {
    const file = `${password}.${type}`;
    keytoolIn(dir)(`-importcert -file ca.pem -keystore ${file} -storetype ${type}`, password);
    return readFileSync(path.join(dir, file)).toString('base64');
  }
  const opaque = (name: string, data: object) => ({
    kind: 'Secret',
    type: 'Opaque',
    metadata: { namespace: 'shop', name },
    data,
  });
  const p12 = store('PKCS12', 'hunter2');
  const report = await judged([
    secret('a', [onNext]),
    configMap('windows', { roots: `\uFEFF${pemOf(other, old).replaceAll('\n', '\r\n')}` }),
    configMap('yaml', { 'config.yaml': `tls:\n  ca: |\n${old.pem.replaceAll(/^/gm, '    ')}` }),
    { ...configMap('der', {}), binaryData: { 'ca.der': old.x509.raw.toString('base64') } },
    opaque('jks', { 'trust.jks': store('JKS', 'hunter2') }),
    opaque('p12', { 'truststore.p12': p12, password: btoa('hunter2\n') }),
    opaque('locked', { 'truststore.p12': p12 }),
  ]);
  expect(rejections(report).toSorted()).toEqual(
    ['der', 'jks', 'p12', 'windows', 'yaml'].map((name) => `${name} rejects a`),
  );
  expect(report.warnings.map(({ code, bundles = [] }) => [code, ...bundles.map(bundleLabel)])).toEqual([
    ['bundle-not-read', 'Secret shop/locked (truststore.p12)'],
  ]);
  expect(JSON.stringify(report)).not.toContain('hunter2');
});

test('each of many tenants is matched with its own CA, though all have one name and no key identifier', async () => {
  const tenants = await Promise.all(
    Array.from({ length: 120 }, async (_, index) => {
      const own = await ca('Tenant CA', [-9, 900], { noKeyIds: true });
      const leaf = await leafOf(own, { noKeyIds: true });
      return [configMap(`t${index}/ca`, [own]), secret(`t${index}/web`, [leaf])];
    }),
  );
  const { authorities, problems } = await judged(tenants.flat());
  const own = authorities.filter(({ name }) => name === 'Tenant CA');
  expect(own.map(({ signs, trustedBy }) => [signs.length, trustedBy.length])).toEqual(tenants.map(() => [1, 1]));
  expect(problems.filter(({ message }) => message.includes('Tenant CA'))).toEqual([]);
});
