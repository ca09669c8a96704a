import path from 'node:path';
import react from '@vitejs/plugin-react';
import { root } from './paths.mjs';
import { trimKubernetesClient } from './trim-kubernetes-client.mjs';

/** @import { InlineConfig, Rolldown } from 'vite' */

/**
 * A bundle for Node or Electron's main process, which needs no node_modules at run time.
 * @param {string} entry
 * @param {Rolldown.OutputOptions} output
 * @returns {InlineConfig}
 */
function nodeBundle(entry, output) {
  return {
    root,
    publicDir: false,
    plugins: [trimKubernetesClient(path.join(root, 'electron', 'cluster', 'kinds.ts'))],
    ssr: { noExternal: true, target: 'node' },
    // These switch off the branches in which ws loads its optional native addons.
    define: { 'process.env.WS_NO_BUFFER_UTIL': 'true', 'process.env.WS_NO_UTF_8_VALIDATE': 'true' },
    build: {
      ssr: true,
      target: 'node20.18',
      minify: true,
      rolldownOptions: {
        input: path.join(root, entry),
        // On this platform the bundler gives CommonJS packages a working `require`.
        platform: 'node',
        // A module that one bundle loads lazily may be needed at once in the other.
        checks: { ineffectiveDynamicImport: false },
        external: ['electron', /^electron\/(main|common|renderer)$/],
        output: {
          format: 'esm',
          chunkFileNames: 'chunks/[name]-[hash].js',
          minify: true,
          // Libraries tell errors and signals apart by their class names.
          keepNames: true,
          ...output,
        },
      },
    },
  };
}

/**
 * Each target lands in dist/NAME. `entry` is the file that loads all the others.
 * @type {Record<string, { entry: string, executable?: boolean, config: InlineConfig }>}
 */
export const targets = {
  cli: {
    entry: 'fairlead.js',
    executable: true,
    config: nodeBundle('electron/cli/main.ts', {
      entryFileNames: 'fairlead.js',
      postBanner: (chunk) => (chunk.isEntry ? '#!/usr/bin/env node' : ''),
    }),
  },
  main: { entry: 'main.js', config: nodeBundle('electron/main.ts', { entryFileNames: 'main.js' }) },
  preload: {
    entry: 'preload.cjs',
    // A sandboxed preload can load no other file.
    config: nodeBundle('electron/preload.ts', { format: 'cjs', entryFileNames: 'preload.cjs', codeSplitting: false }),
  },
  renderer: {
    entry: 'index.html',
    config: {
      root: path.join(root, 'renderer'),
      base: './',
      plugins: [react()],
      build: {
        target: 'chrome130',
        modulePreload: { polyfill: false },
        // The content security policy allows files, not data: URLs.
        assetsInlineLimit: 0,
        // The page loads from disk, so the warning meant for slow networks comes later.
        chunkSizeWarningLimit: 1500,
      },
    },
  },
};
