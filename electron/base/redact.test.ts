import fc from 'fast-check';
import { expect, test } from 'vitest';
import { redact } from './redact';

test.each([
  'https://me:SECRET@proxy.test:3128',
  'socks5://me:p@SECRET@proxy.test',
  'Authorization: Bearer SECRET',
  'authorization: bearer SECRET',
  'eyJhbGciOiJub25lIn0.SECRET.SECRET',
  'k8s-aws-v1.SECRET',
  'ya29.SECRET',
  '?refresh_token=SECRET&x=1',
  'AWS_SECRET_ACCESS_KEY=SECRET',
  '{"token":"SECRET"}',
  "{'SessionToken': 'SECRET'}",
  'password: SECRET',
  'client-key-data: SECRET',
  '-----BEGIN EC PRIVATE KEY-----\nSECRET\n-----END EC PRIVATE KEY-----',
])('hides the secret in %j', (form) => {
  const words = fc.stringMatching(/^[a-z ,.]{0,30}$/);
  fc.assert(
    fc.property(fc.stringMatching(/^[A-Za-z0-9_-]{24,60}$/), words, words, (secret, before, after) => {
      const shown = redact(`${before} ${form.replace(/SECRET(?!_)/g, secret)} ${after}`);
      expect(shown).not.toContain(secret.slice(-12));
      expect(shown.startsWith(before) && shown.endsWith(after)).toBe(true);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test.each([
  'error: the token: expired',
  'Basic authentication failed',
  'invalid bearer token',
  'Open https://login.test/device?user=a@b.test and enter the code ABCD-EFGH',
])('leaves %j as it is', (text) => {
  expect(redact(text)).toBe(text);
});
