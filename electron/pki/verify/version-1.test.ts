import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { ITS_LEAF, VERSION_1_ROOT } from '../testing/version-1';
import { verifyChain } from './verify-chain';

test('a root of version 1 is an anchor, though it has no CA flag', () => {
  const bundle = { label: 'ca.crt', certificates: [new X509Certificate(VERSION_1_ROOT)] };
  expect(verifyChain([new X509Certificate(ITS_LEAF)], { bundle, now: Date.UTC(2027, 0, 1) }).outcome).toBe('accepted');
});
