/** @typedef {'containerd' | 'kubectl' | 'cli' | 'window'} Need */

/**
 * Each suite is the file suites/NAME.ts. Its needs are installed or built before it runs.
 * @type {Record<string, Need[]>}
 */
export const needsBySuite = {
  forward: ['containerd', 'kubectl', 'cli'],
  scale: ['containerd', 'kubectl'],
  app: ['containerd', 'window'],
  launch: ['window'],
  window: ['window'],
  certs: [],
  kustomize: ['kubectl', 'cli'],
};
