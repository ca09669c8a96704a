import fc from 'fast-check';
import { expect, test } from 'vitest';
import { proxyFromEnvironment } from './proxy-env';

const seeded = { seed: 1, numRuns: 200 };
const isProxied = (host: string, NO_PROXY: string) =>
  proxyFromEnvironment(new URL(`https://${host}`), { HTTPS_PROXY: 'proxy.test:3128', NO_PROXY }) !== undefined;

test.each([
  ['a.test', '', true],
  ['a.test', '*', false],
  ['a.test', 'b.test , A.TEST', false],
  ['a.test', '.a.test', true],
  ['x.a.test', '*.a.test', false],
  ['a.test', 'a.test:443', false],
  ['a.test:6443', 'a.test:443', true],
  ['192.0.2.1:6443', '192.0.2.1', false],
  ['192.0.2.1', '192.0.2.0/33', true],
  ['192.0.2.1', '2.1', true],
  ['[2001:db8::1]', '2001:db8::/32', false],
  ['[2001:db8::1]', '2001:db8:0::1', false],
  ['[2001:db8::1]:6443', '[2001:db8::1]:6443', false],
  ['localhost', '', false],
  ['127.0.0.2', '', false],
  ['[::1]', '', false],
])('%s with NO_PROXY=%j is proxied: %s', (host, list, expected) => {
  expect(isProxied(host, list)).toBe(expected);
});

test('each scheme has its variable, and upper case wins', () => {
  const env = { HTTPS_PROXY: 'upper.test', https_proxy: 'lower.test', http_proxy: 'socks5://plain.test' };
  expect(proxyFromEnvironment(new URL('https://a.test'), env)?.href).toBe('http://upper.test/');
  expect(proxyFromEnvironment(new URL('http://a.test'), env)?.href).toBe('socks5://plain.test');
});

test('a bad proxy is named by its variable, not its password', () => {
  const env = { HTTPS_PROXY: 'ftp://me:hunter2@proxy.test' };
  expect(() => proxyFromEnvironment(new URL('https://a.test'), env)).toThrow(/^HTTPS_PROXY is not(?!.*hunter2)/);
});

test('a domain covers its subdomains and no look-alike, whatever else the list holds', () => {
  const label = fc.stringMatching(/^[a-w]{1,8}$/);
  fc.assert(
    fc.property(label, label, fc.string({ unit: 'binary' }), (sub, name, junk) => {
      expect(isProxied(`${sub}.${name}.test`, `${junk},${name}.test`)).toBe(false);
      expect(isProxied(`${sub}${name}.test`, `${name}.test`)).toBe(true);
    }),
    seeded,
  );
});

test('a CIDR covers the addresses that share its prefix', () => {
  const dotted = (value: number) => [10, value >> 16, (value >> 8) & 255, value & 255].join('.');
  fc.assert(
    fc.property(fc.nat(2 ** 24 - 1), fc.nat(23), fc.nat(24), (network, flippedBit, hostBits) => {
      const host = dotted(network ^ (1 << flippedBit));
      expect(isProxied(host, `${dotted(network)}/${32 - hostBits}`)).toBe(flippedBit >= hostBits);
    }),
    seeded,
  );
});
