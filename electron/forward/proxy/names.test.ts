import fc from 'fast-check';
import { expect, test } from 'vitest';
import { browserUrl, defaultPort } from '../../../shared/proxy-url';
import { canonicalHost, parseAuthority, parseBareName, parseLocalName, parseName, splitUrl } from './names';

const RUNS = { seed: 12, numRuns: 1000 };
const label = fc.oneof(fc.stringMatching(/^[a-z\d]([a-z\d-]{0,20}[a-z\d])?$/), fc.constantFrom('0', '80', 'local'));
const port = fc.integer({ min: 1, max: 65535 });
const name = fc
  .record({ hostname: fc.option(label, { nil: undefined }), service: label, namespace: label })
  .map((parts) => ({
    id: [parts.hostname, parts.service, parts.namespace].filter(Boolean).join('.'),
    parsed: { kind: 'service', ...parts },
  }));

test('every spelling of a name reads the same', () => {
  const suffix = fc.constantFrom('', '.', '.svc', '.svc.', '.svc.cluster.local', '.svc.cluster.local.');
  const property = fc.property(name, suffix, fc.boolean(), port, ({ id, parsed }, end, upper, number) => {
    const authority = parseAuthority(`${upper ? (id + end).toUpperCase() : id + end}:${number}`);
    expect(authority?.port).toBe(number);
    expect(parseName(authority?.host ?? '')).toEqual(parsed);
  });
  fc.assert(property, RUNS);
});

test("a browser's URL leads back to its name and port", () => {
  const property = fc.property(name, fc.array(port, { minLength: 1 }), fc.nat(), ({ id, parsed }, numbers, pick) => {
    const ports = numbers.map((each) => ({ port: each }));
    const wanted = numbers[pick % numbers.length];
    const local = parseLocalName(new URL(browserUrl({ id, ports }, 7080, wanted)).hostname);
    expect(parseName(local?.name ?? '')).toEqual(parsed);
    expect(local?.port ?? defaultPort(ports)).toBe(wanted);
  });
  fc.assert(property, RUNS);
});

test('whatever the text, only labels come out of it', () => {
  const piece = fc.constantFrom(...'web . . shop svc .localhost : 80 @ / [ ] :: % \0 \n \u212a _ -'.split(' '));
  const text = fc.oneof(
    fc.array(piece).map((pieces) => pieces.join('')),
    fc.string({ unit: 'binary' }),
  );
  const property = fc.property(text, (given) => {
    expect(parseAuthority(given)?.host ?? '').toMatch(/^[a-z\d_.:-]*$/);
    const host = canonicalHost(given);
    for (const read of [parseName(host), parseName(parseLocalName(host)?.name ?? ''), parseBareName(host, 'shop')]) {
      const labels = read?.kind === 'service' ? [read.namespace, read.service, read.hostname ?? 'a'] : [];
      expect(labels.join('')).toMatch(/^[a-z\d-]*$/);
    }
  });
  fc.assert(property, { ...RUNS, numRuns: 5000 });
});

test('an IPv6 address has one spelling', () => {
  expect(parseAuthority('[FD00:0:0::00A]:80')).toEqual({ host: 'fd00::a', port: 80 });
  const property = fc.property(fc.ipV6(), (ip) => {
    expect(parseName(parseAuthority(`[${ip}]`)?.host ?? '')).toEqual({ kind: 'ip', ip: canonicalHost(ip) });
  });
  fc.assert(property, RUNS);
});

test.each(['web', 'web..shop', 'a.b.c.d', 'web.shop.svc.example.com', '-a.shop', `${'a'.repeat(64)}.shop`])(
  '%s is no name',
  (host) => expect(parseName(host)).toBeUndefined(),
);

test.each(['', 'web.shop:', 'web.shop:0', 'web.shop:65536', 'me@web.shop', 'web.shop\n', '[web.shop]', 'fd00::1'])(
  '%j is no host and port',
  (text) => expect(parseAuthority(text)).toBeUndefined(),
);

test('a path is left as it was written', () => {
  expect(splitUrl('HTTP://web.shop/a/../%2e//b?c')).toEqual({
    scheme: 'http',
    authority: 'web.shop',
    path: '/a/../%2e//b?c',
  });
  expect(splitUrl('http://web.shop?a')?.path).toBe('/?a');
});

test.each([
  [[], 80],
  [[{ port: 8080 }, { port: 80 }], 80],
  [[{ port: 9090, name: 'http-metrics' }, { port: 443 }, { port: 9000, name: 'api' }], 9000],
  [[{ port: 5672 }, { port: 15672, name: 'web-ui' }], 15672],
  [[{ port: 443 }], 443],
])("a browser's port among %j is %i", (ports, expected) => expect(defaultPort(ports)).toBe(expected));
