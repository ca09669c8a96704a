import { create } from 'zustand';
import type { Bridge, Channel, Input, Output } from '../../shared/ipc';
import type { Problem } from '../../shared/problem';

declare global {
  interface Window {
    fairlead: Bridge<File>;
  }
}

/** The last command that failed, until the user dismisses it. */
export const useCommandFailure = create<{ problem?: Problem }>(() => ({}));

/** Sends a command and shows its failure, if any. To handle a failure in place, use the bridge's `invoke`. */
export function send<C extends Channel>(channel: C, input: Input<C>, onDone?: (output: Output<C>) => void): void {
  void window.fairlead
    .invoke(channel, input)
    .then((result) => (result.ok ? onDone?.(result.value) : useCommandFailure.setState({ problem: result.error })));
}
