import path from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../testing/temp-folder.mjs';
import { fetchPackagedZip } from './pinned-package.mjs';

test('refuses a package that does not match its pinned hash', async () => {
  const scratch = await tempFolder({
    'source/package.json': '{"name":"sample","version":"1.0.0"}',
    'source/a.zip': '',
  });
  const pinned = { spec: path.join(scratch, 'source'), sha512: 'another' };
  await expect(fetchPackagedZip(pinned, scratch)).rejects.toThrow('does not match its pinned hash');
});
