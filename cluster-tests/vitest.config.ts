import { defineConfig } from 'vitest/config';
import base from '../vitest.config.js';

export default defineConfig({
  test: { ...base.test, root: import.meta.dirname, include: ['*.test.ts'], reporters: 'verbose' },
  cacheDir: '../node_modules/.vite',
});
