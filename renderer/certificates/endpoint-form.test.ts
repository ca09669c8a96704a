import { expect, test } from 'vitest';
import { parseEndpoint } from './endpoint-form';

test.each([
  [' shop.test ', '', 'shop.test', 443],
  ['shop.test', '8443', 'shop.test', 8443],
  ['shop.test:6443', '8443', 'shop.test', 6443],
  ['HTTPS://shop.test:6443/healthz?a=b:c', '', 'shop.test', 6443],
  ['[::1]:6443', '', '::1', 6443],
  ['::1', '8443', '::1', 8443],
])('host %j and port %j name %s port %d', (host, port, wantedHost, wantedPort) => {
  expect(parseEndpoint({ host, port, serverName: '' })).toEqual({
    ok: true,
    endpoint: { kind: 'address', host: wantedHost, port: wantedPort },
  });
});

test('each wrong field gets its own message', () => {
  expect(parseEndpoint({ host: '', port: '65536', serverName: 'a b' })).toEqual({
    ok: false,
    errors: {
      host: expect.stringContaining('IP address'),
      port: expect.stringContaining('65535'),
      serverName: expect.stringContaining('leave it empty'),
    },
  });
});
