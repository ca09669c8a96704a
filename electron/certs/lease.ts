import type { ReloadStatus } from '../../shared/certs';
import type { Unsubscribe } from '../base/emitter';
import type { Bundle, Pair } from './material';

/** One user's hold on watched files. They are watched, and listed with that user, until it is closed. */
export interface Lease<T> {
  /** The id of the entry that lists these files. */
  readonly id: string;
  /** The last good state. It is the same object until the next reload. */
  readonly value: T | undefined;
  readonly status: ReloadStatus;
  onChange(listener: () => void): Unsubscribe;
  close(): void;
}

export interface Lender {
  /** `usedBy` is shown to the user, as in `HTTPS on service web`. */
  usePair(cert: string, key: string | undefined, usedBy: string): Lease<Pair>;
  useBundle(file: string, usedBy: string): Lease<Bundle>;
}
