// Arguments: FILE... Each holds a certificate and its key. Sends "ready" once all are in use, and then each reload.
import { readPair } from '../../electron/certs/parse/read-material';
import { WatchHub } from '../../electron/certs/watch/hub';
import { Reloader } from '../../electron/certs/watch/reloader';

process.once('disconnect', () => process.exit());
const hub = new WatchHub();
const reloaders = process.argv.slice(2).map(
  (file) =>
    new Reloader(hub, {
      files: [file],
      parse: ([input]) => (input ? readPair(input, undefined) : Promise.reject(new Error(`${file} was not read.`))),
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
