import path from 'node:path';
import { expect, test } from 'vitest';
import { failureOf, tempDir, write } from '../cluster/testing/fixture';
import { readGroupEntry, readGroupFile, readGroupHeader } from './group-file';
import { checkLocalPorts } from './port-users';

const WEB = { name: 'Web', namespace: 'shop', target: 'svc/web', ports: ['8080:80'] };
const group = (forwards: unknown) => ({ format: 'fairlead-group', version: 1, forwards });
const read = (change: object) => readGroupEntry({ ...WEB, ...change }, undefined);

test.each([
  [{ namespace: undefined }, '"namespace" is missing. Add it.'],
  [{ namespace: 3 }, '"namespace" is a number. Write text in quotes.'],
  [{ namespace: 'Shop' }, '"namespace" is not valid. Write a Kubernetes name, of lower-case letters, digits and "-".'],
  [
    { namespace: undefined, namspace: 'shop' },
    '"namspace" is not a known key. Use one of: name, context, namespace, target, selector, ports, addresses, tls.',
  ],
  [{ name: ' ' }, '"name" is empty. Give it a name.'],
  [{ context: '' }, '"context" is empty. Fill it in.'],
  [{ context: 'c'.repeat(1025) }, '"context" is too long. Keep it to 1024 characters.'],
  [{ target: 'pod/web', selector: 'a;b' }, '"selector" is not valid. Write a label selector, such as "app=web".'],
  [{ ports: '8080:80' }, '"ports" is text. Write a list in [ ].'],
  [{ ports: [] }, '"ports" is empty. Add at least one.'],
  [{ ports: Array.from({ length: 257 }, () => 80) }, '"ports" is too long. Keep it to 256 items.'],
  [{ ports: [null] }, '"ports[0]" is null. Write a port, such as "8080:80".'],
  [{ ports: [{ local: 1 }] }, '"ports[0].remote" is missing. Write a number from 1 to 65535, or a port name.'],
  ...[70_000, 1.5, -1, 'any'].map((local): [object, string] => [
    { ports: [80, { local, remote: 80 }] },
    '"ports[1].local" is not valid. Write a number from 0 to 65535, "same" or "auto".',
  ]),
  [{ ports: [{ local: 1, remote: 1, podPortFirst: 'yes' }] }, '"ports[0].podPortFirst" is text. Write true or false.'],
  [{ addresses: ['example.com'] }, '"addresses[0]" is not valid. Write an IP address, or "localhost".'],
  [{ tls: true }, '"tls" is true or false. Write an object in { }.'],
  [{ tls: { crt: 'a' } }, '"tls.crt" is not a known key. Use one of: cert, key, clientCa.'],
])('a faulty entry is explained in plain words (%#)', (change, message) => {
  expect(() => read(change)).toThrow(expect.objectContaining({ code: 'invalid-argument', message }));
});

test('so is a faulty header, and an entry that is no object', () => {
  expect(() => readGroupHeader(group(undefined))).toThrow('"forwards" is missing. Add it.');
  expect(() => readGroupHeader({ ...group([]), version: 0 })).toThrow('"version" is not valid. Write 1.');
  expect(() => readGroupEntry('svc/web', undefined)).toThrow('It is text. Write an object in { }.');
});

test('the numbers of a port may be quoted', () => {
  expect(read({ ports: [{ local: '9001', remote: '9000' }] }).spec.ports).toEqual([{ local: 9001, remote: 9000 }]);
});

test('a fault in a file names the file and the entry', async () => {
  const dir = await tempDir();
  const file = await write(dir, 'shop.json', JSON.stringify(group([WEB, { ...WEB, name: 'API', ports: [] }])));
  expect((await failureOf(readGroupFile(file))).message).toBe(
    `${file}, "API", forward 2: "ports" is empty. Add at least one.`,
  );
  await write(dir, 'shop.json', JSON.stringify(group([{ ...WEB, tls: { cert: 'a.pem' } }])));
  expect(await readGroupFile(file)).toMatchObject([{ spec: { tls: { cert: path.join(dir, 'a.pem') } } }]);
});

test.each([{ ports: ['8080'] }, { addresses: ['0.0.0.0'] }, { addresses: ['::1'] }])(
  'two forwards on one local port are both named: %j',
  (change) => {
    const message = '"Web" and "API" both use local port 8080. Give one of them another port or address.';
    expect(() => checkLocalPorts([read({}), read({ name: 'API', ...change })])).toThrow(
      expect.objectContaining({ code: 'port-in-use', message }),
    );
  },
);

test('a port may repeat on another address or when it is left free, but not within a forward', () => {
  const free = read({ ports: [':80', { local: 'auto', remote: 8080 }] });
  expect(() => checkLocalPorts([read({}), read({ addresses: ['127.0.0.2'] }), free, free])).not.toThrow();
  expect(() => checkLocalPorts([read({ ports: ['8080:80', '8080'] })])).toThrow('"Web" uses local port 8080 twice');
});
