import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** @import { Plugin } from 'vite' */

const GENERATED = /@kubernetes[/\\]client-node[/\\]dist[/\\]gen[/\\]/;
/** The generator lays out every method and every row of its type table alike. */
const METHOD = /^ {4}async (\w+)\([^]*?^ {4}}\n/gm;
const TYPE_ROW = /^ {4}"(\w+)": \1,\n/gm;

/** @param {string} text */
const wordsOf = (text) => new Set(text.match(/\w+/g));

/**
 * Adds to `names` every model that their fields lead to.
 * @param {Set<string>} names
 * @param {string} folder
 */
function withFieldModels(names, folder) {
  for (const name of names) {
    const file = path.join(folder, `${name}.js`);
    if (!existsSync(file)) continue;
    for (const [field] of readFileSync(file, 'utf8').matchAll(/"type": ".*"/g)) {
      for (const word of wordsOf(field)) names.add(word);
    }
  }
  return names;
}

/**
 * Leaves out of client-node its HTTP transport, and each request and model that `importer` does not name.
 * A bundler cannot do so alone: the requests are methods of one class, and the models are rows of one table.
 * @param {string} importer The one file that imports code from client-node.
 * @returns {Plugin}
 */
export function trimKubernetesClient(importer) {
  const named = () => wordsOf(readFileSync(importer, 'utf8'));
  return {
    name: 'trim-kubernetes-client',
    enforce: 'pre',
    resolveId: {
      filter: { id: /^@kubernetes\/client-node/ },
      handler(_, from) {
        if (from && path.resolve(from) !== importer) {
          this.error(`${from} imports code from client-node. Only ${importer} may, since the rest is trimmed away.`);
        }
      },
    },
    transform: {
      filter: { id: GENERATED },
      handler(source, id) {
        let code = source;
        if (id.endsWith('isomorphic-fetch.js')) code = 'export {};';
        else if (id.endsWith('Api.js')) {
          const used = named();
          code = source.replace(METHOD, (method, name) => (used.has(String(name)) ? method : ''));
        } else if (id.endsWith('ObjectSerializer.js')) {
          const used = withFieldModels(named(), path.dirname(id));
          code = source.replace(TYPE_ROW, (row, name) => (used.has(String(name)) ? row : ''));
        }
        return { code, map: null, moduleSideEffects: false };
      },
    },
  };
}
