/** @typedef {'cluster' | 'kubectl' | 'cli' | 'window'} Need */

/**
 * Each suite is the file suites/NAME.ts. Its needs are installed or built before it runs.
 * @type {Record<string, Need[]>}
 */
export const needsBySuite = {
  forward: ['cluster', 'cli'],
  isolation: ['cluster', 'cli'],
  proxy: ['cluster', 'cli'],
  failover: ['cluster', 'cli'],
  relay: ['cluster', 'cli'],
  click: ['cluster', 'window'],
  scale: ['cluster'],
  idle: ['cluster'],
  reading: ['cluster', 'window'],
  soak: ['cluster'],
  app: ['cluster', 'window'],
  launch: ['window'],
  window: ['window'],
  certs: [],
  secrets: ['cluster'],
  trust: ['cluster'],
  handshakes: ['cluster'],
  diff: ['cluster', 'cli'],
  kustomize: ['kubectl', 'cli'],
};
