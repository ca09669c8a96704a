import { ensureElectron } from './electron.mjs';
import { run } from './run.mjs';
import { tool } from './tools.mjs';

/** The tests that shake hands or parse keys, where Electron's BoringSSL may differ from Node's OpenSSL. */
const TLS_TESTS = [
  'electron/base/network',
  'electron/certs/added/added-certificates.test.ts',
  'electron/certs/added/served-chain.test.ts',
  'electron/certs/added/serving-check.test.ts',
  'electron/certs/cluster/check/check-pods.test.ts',
  'electron/certs/cluster/inventory/secret-content.test.ts',
  'electron/certs/verdicts/verdicts.test.ts',
  'electron/certs/key-types.test.ts',
  'electron/cluster/auth/oidc.test.ts',
  'electron/cluster/cluster.test.ts',
  'electron/forward/https.test.ts',
  'electron/kustomize/fetch/http-client.test.ts',
  'electron/pki/parse/java-keystore.test.ts',
  'electron/pki/parse/rare-certificates.test.ts',
  'electron/pki/verify',
];

/** @returns {Promise<void>} */
export async function runTlsTestsInElectron() {
  const { executable } = await ensureElectron();
  const [, ...args] = tool('vitest', 'run', ...TLS_TESTS);
  await run([executable, ...args], { env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' } });
}
