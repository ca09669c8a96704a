import { expect, test } from 'vitest';
import { exposedAddresses, parseOptions } from './options';

test('empty optional fields mean an automatic port on localhost', () => {
  expect(parseOptions({ remote: ' http ', local: '', addresses: '' })).toEqual({
    ok: true,
    port: { remote: 'http', local: 'auto' },
    addresses: ['localhost'],
  });
});

test('each wrong field gets its own message', () => {
  expect(parseOptions({ remote: '80:80', local: '65536', addresses: 'localhost, my-laptop' })).toEqual({
    ok: false,
    errors: {
      remote: expect.stringContaining('port name'),
      local: expect.stringContaining('65535'),
      addresses: expect.stringContaining('my-laptop'),
    },
  });
});

test('only whole addresses beyond loopback count as exposed', () => {
  expect(exposedAddresses('LOCALHOST 127.0.0.2,::1, 192.168. 0.0.0.0 ::')).toEqual(['0.0.0.0', '::']);
});
