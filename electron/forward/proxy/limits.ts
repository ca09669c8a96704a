/** The bounds of one proxy. Only tests change them. */
export const LIMITS = {
  /** How long a client has to send a SOCKS handshake, or the headers of each request. */
  handshakeMs: 30_000,
  /** How long a client waits for the names, and then for a pod. */
  waitMs: 30_000,
  /** How long a forward outlives its last connection. */
  idleMs: 60_000,
  /** How long a connection to a pod is kept for its client's next request. */
  keptMs: 30_000,
  keptPerClient: 4,
  /** How long a client that has stopped sending waits on a silent pod. It may have left. */
  halfCloseMs: 10_000,
  forwards: 64,
  /** Of clients. Each uses one connection to a pod at a time. */
  connections: 1024,
  headerBytes: 64 * 1024,
};
export type Limits = typeof LIMITS;
