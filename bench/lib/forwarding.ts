// What is measured of every forward, whether the command, the app or kubectl runs it.
import { startForwarder, type Forwarder, type ForwarderOptions } from '../../cluster-tests/testing/forwarder';
import { PORTS } from '../../cluster-tests/testing/workload';
import { LINK_MS } from './cluster';
import { download, prepareUpload, speedOf, TRANSFER_MIB } from './traffic';

/** The command and the app are held to the same ratios to kubectl. */
export const FLOORS = [
  { key: 'farFirstByte', name: `First byte over a ${LINK_MS} ms link, ms`, target: { atMost: 0.4 } },
  { key: 'firstByte', name: 'First byte on loopback, ms', target: { atMost: 1 } },
  { key: 'download', name: 'Download, MiB/s', target: { atLeast: 0.9 } },
  { key: 'upload', name: 'Upload, MiB/s', target: { atLeast: 1 } },
] as const;

/** How many connections a first byte is the median of. */
export const SAMPLES = { near: 50, far: 9 };

/** Runs a forward to `web-0` for as long as `measure` takes. */
export async function withForwarder<T>(
  options: Omit<ForwarderOptions, 'target'>,
  measure: (forwarder: Forwarder) => Promise<T>,
): Promise<T> {
  const forwarder = await startForwarder({ ...options, target: 'pod/web-0' });
  try {
    return await measure(forwarder);
  } finally {
    // A kill would leave a relay running, and Node's compile cache unwritten.
    await forwarder.interrupt();
  }
}

/** In MiB/s. */
export async function transferSpeeds(local: (remote: number) => number): Promise<{ download: number; upload: number }> {
  const upload = prepareUpload(TRANSFER_MIB);
  return {
    download: await speedOf(() => download(local(PORTS.source), TRANSFER_MIB)),
    upload: await speedOf(() => upload(local(PORTS.digest))),
  };
}
