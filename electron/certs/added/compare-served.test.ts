import { expect, test } from 'vitest';
import { describeCertificate } from '../../pki/parse/describe';
import { make, type Made } from '../../pki/testing/chains';
import { servesChain } from './compare-served';

const [root, oldRoot] = [await make({ name: 'Root', ca: true }), await make({ name: 'Old Root', ca: true })];
const middle = await make({ name: 'Middle', ca: true, issuer: root });
const cross = await make({ name: 'Root', ca: true, keyOf: root, issuer: oldRoot });
const ended = await make({ name: 'Root', ca: true, keyOf: root, issuer: oldRoot, days: [-9, -1] });
const [leaf, before] = [await make({ name: 'web', issuer: middle }), await make({ name: 'web', issuer: middle })];
const infos = (chain: Made[]) => chain.map(({ x509 }) => describeCertificate(x509));

test.each<[string, Made[], Made[], Made[], boolean]>([
  ['adds a cross-signature of its own', [leaf, middle, cross], [leaf, middle], [], true],
  ['sends a cross-signature that was removed', [leaf, middle, cross], [leaf, middle], [leaf, middle, cross], false],
  ['sends an ended one, whose removal was not seen', [leaf, middle, ended], [leaf, middle], [], false],
  ['has all its issuers in another file', [leaf, middle, ended], [leaf], [], true],
  ['adds the intermediate that came with an earlier leaf', [leaf, middle], [leaf], [before, middle], true],
  ['sends a root that was removed', [leaf, middle, root], [leaf, middle], [leaf, middle, root], true],
])('a server that %s', (_, served, chain, earlier, expected) => {
  expect(servesChain(infos(served), infos(chain), [infos(earlier)], Date.now())).toBe(expected);
});
