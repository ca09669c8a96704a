import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { ensureKubectl } from '../../../scripts/lib/kubectl.mjs';
import { startExamples } from './examples';

test('real kubectl builds both releases of the example repository, until it is closed', async () => {
  const examples = await startExamples();
  onTestFinished(() => examples.close());
  const kubectl = await ensureKubectl();
  const build = async (url: string) => (await promisify(execFile)(kubectl, ['kustomize', url])).stdout;
  expect(await build(examples.urls.repository)).toContain('shop/web:1.1.0');
  expect(await build(examples.urls.repository.replace('v1.1.0', 'v1.0.0'))).toContain('shop/mailer:1.0.0');
  await examples.close();
  await expect(fetch(examples.urls.file)).rejects.toThrow('fetch failed');
}, 60_000);
