// The fallback runtime's default app. Like Electron's own, it takes `[-r MODULE] [--switches] APP [arguments]`.
import { readFile, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { app } from 'electron';

const preloads = [];
let target;
const words = process.argv.slice(1).values();
for (const word of words) {
  if (word === '-r') preloads.push(String(words.next().value));
  else if (!word.startsWith('-')) target ??= path.resolve(word);
}

try {
  if (target === undefined) throw new Error('Name the folder or file of the app to run.');
  let entry = target;
  let appPath = path.dirname(target);
  if ((await stat(target)).isDirectory()) {
    /** @type {unknown} */
    const manifest = JSON.parse(await readFile(path.join(target, 'package.json'), 'utf8'));
    app.setName(textIn(manifest, 'productName') ?? textIn(manifest, 'name') ?? app.name);
    callInternal('setVersion', textIn(manifest, 'version') ?? app.getVersion());
    entry = path.join(target, textIn(manifest, 'main') ?? 'index.js');
    appPath = target;
  }
  callInternal('setAppPath', appPath);
  Object.defineProperty(process, 'defaultApp', { value: true, enumerable: true });

  const require = createRequire(import.meta.url);
  for (const preload of preloads) require(preload);
  // Electron holds back `ready` until this module has finished, so the app is in time for it.
  await import(pathToFileURL(entry).href);
} catch (error) {
  console.error(error);
  app.exit(1);
}

/**
 * Electron's own default app uses these methods, which its published types leave out.
 * @param {'setVersion' | 'setAppPath'} method
 * @param {string} value
 * @returns {void}
 */
function callInternal(method, value) {
  /** @type {unknown} */
  const found = Reflect.get(app, method);
  if (typeof found !== 'function') throw new Error(`This Electron has no app.${method}.`);
  found.call(app, value);
}

/**
 * @param {unknown} manifest
 * @param {string} field
 * @returns {string | undefined}
 */
function textIn(manifest, field) {
  /** @type {unknown} */
  const value = typeof manifest === 'object' && manifest ? Reflect.get(manifest, field) : undefined;
  return typeof value === 'string' ? value : undefined;
}
