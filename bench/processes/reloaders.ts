// Arguments: PAIR... Each is one file, or two joined as in PATH. Sends "ready" once all are in use, and then each reload.
import path from 'node:path';
import { readPair } from '../../electron/pki/parse/read-material';
import { FileWatcher } from '../../electron/pki/watch/file-watcher';
import { Reloader } from '../../electron/pki/watch/reloader';

process.once('disconnect', () => process.exit());
const fileWatcher = new FileWatcher();
const reloaders = process.argv.slice(2).map(
  (pair) =>
    new Reloader(fileWatcher, {
      files: pair.split(path.delimiter),
      parse: ([cert, key]) => (cert ? readPair(cert, key) : Promise.reject(new Error(`${pair} was not read.`))),
    }),
);
await Promise.all(reloaders.map(({ first }) => first));
for (const reloader of reloaders) {
  let inUse = reloader.value;
  if (!inUse) throw new Error(`A file did not load: ${JSON.stringify(reloader.status)}`);
  reloader.onChange(() => {
    if (reloader.value === inUse) return;
    inUse = reloader.value;
    process.send?.({ fingerprint: inUse?.certificates[0]?.fingerprint256, at: String(process.hrtime.bigint()) });
  });
}
process.send?.('ready');
