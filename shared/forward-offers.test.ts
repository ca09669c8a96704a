import { expect, test } from 'vitest';
import type { ForwardSpec } from './forward';
import { relayOffer } from './forward-offers';

const spec: ForwardSpec = {
  context: 'staging',
  namespace: 'shop',
  target: { kind: 'service', name: 'db' },
  ports: [{ remote: 53, local: 'auto' }],
  addresses: ['localhost'],
};
const ports = [{ remote: 53, local: 4000, addresses: ['127.0.0.1'] }];

test('the offer keeps the local port that clients already use', () => {
  expect(relayOffer({ spec, ports }, 'refused')).toEqual({
    ...spec,
    ports: [{ remote: 53, local: 4000 }],
    relay: true,
  });
});

test('a port that is not TCP is offered as UDP, unless it is one of several', () => {
  expect(relayOffer({ spec, ports }, 'not-tcp')?.ports).toEqual([{ remote: 53, local: 4000, protocol: 'udp' }]);
  const two: ForwardSpec = { ...spec, ports: [...spec.ports, { remote: 80, local: 0 }] };
  expect(relayOffer({ spec: two, ports }, 'not-tcp')).toBeUndefined();
});

test('there is no offer for other failures, or for a forward that already has a relay', () => {
  expect(relayOffer({ spec, ports }, 'no-pod')).toBeUndefined();
  expect(relayOffer({ spec: { ...spec, relay: true }, ports }, 'refused')).toBeUndefined();
});
