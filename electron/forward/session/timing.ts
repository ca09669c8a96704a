/** The waits that tests shorten or lengthen. Nothing else changes them. */
export const TIMING = {
  /** How long a connection waits for a pod, a link, or the pod's side to accept it. */
  connectionWaitMs: 30_000,
  /** How long a dial is worth waiting for, rather than sharing a session. */
  promptDialMs: 1000,
  pingEveryMs: 5000,
  /** Time with no reply. At `doubtMs` new connections go elsewhere; at `silentMs` the link counts as down. */
  doubtMs: 1000,
  silentMs: 3000,
  /** Only now are the session's open connections given up. */
  deadMs: 20_000,
  /** The same behind an upload, which pings must queue behind. It runs from the upload's last sign of life. */
  deadBehindUploadMs: 300_000,
  /** How long a reader may take nothing while it holds up others. The system tells of progress a megabyte at a time. */
  stallMs: 120_000,
  /** How long a connection to a pod that is gone may be quiet, before all that was on its way is taken to have come. */
  lastBytesMs: 1000,
  /** How long spare sessions are kept after the last connection. */
  spareMs: 60_000,
  /** After losing a pod, how long to hold out for a Ready one before taking one that only runs. */
  readyWaitMs: 20_000,
  /** How often to list where watching is forbidden. */
  pollMs: 2000,
};
export type Timing = typeof TIMING;
