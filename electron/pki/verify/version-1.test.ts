import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { verifyChain } from './verify-chain';

// Fixed, since which version openssl writes depends on its release.
const VERSION_1_ROOT = `-----BEGIN CERTIFICATE-----
MIHEMHgCAQEwBQYDK2VwMA8xDTALBgNVBAMMBHJvb3QwHhcNMjYxMjI1MDQzNDEw
WhcNMjcwMTI0MDQzNDEwWjAPMQ0wCwYDVQQDDARyb290MCowBQYDK2VwAyEAFy87
vQ/zVHuohi3Js59bP/38E0pqu8H2D4eRxDWSOj4wBQYDK2VwA0EABvc1Zc3AAqwn
dVIhJwqDhjARFmSGk58uyhIo8mbhYsScXBP1ckt7pb/8D4lROmRVSpYnZDj3VVA0
brDKNuWdDQ==
-----END CERTIFICATE-----`;
const ITS_LEAF = `-----BEGIN CERTIFICATE-----
MIHEMHgCAQIwBQYDK2VwMA8xDTALBgNVBAMMBHJvb3QwHhcNMjYxMjI1MDQzNDEw
WhcNMjcwMTI0MDQzNDEwWjAPMQ0wCwYDVQQDDARob29rMCowBQYDK2VwAyEA2Eec
68BHr/ljr0JW/sPrY/kw3lsjvtCUk4Zss0fd3kcwBQYDK2VwA0EAsx6ap8PCyszX
4BxBCR3SpFi3heyAGLTBMhb+G52eHWfT+zHZEfuR92VyF9OO/ET/J6hXBAhqFd9/
ZVGm21DpDQ==
-----END CERTIFICATE-----`;

test('a root of version 1 is an anchor, though it has no CA flag', () => {
  const bundle = { label: 'ca.crt', certificates: [new X509Certificate(VERSION_1_ROOT)] };
  expect(verifyChain([new X509Certificate(ITS_LEAF)], { bundle, now: Date.UTC(2027, 0, 1) }).outcome).toBe('accepted');
});
