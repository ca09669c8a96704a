import { create } from 'zustand';
import { INITIAL_STATE, type AppState, type WindowRequest } from '../../shared/app-state';
import { applyPatch } from '../../shared/state-patch';
import { send } from './commands';

/** A copy of the main process's state. Only the feed writes to it. */
export const useApp = create<AppState>(() => INITIAL_STATE);

export function followState(onRequest: (request: WindowRequest) => void): void {
  let synced = false;
  window.fairlead.onState((patch) => {
    // Patches before the snapshot build on what an earlier page had.
    synced ||= patch.snapshot;
    if (synced) useApp.setState((state) => applyPatch(state, patch), true);
    // A snapshot repeats a request that an earlier page has already followed.
    if (!patch.snapshot && patch.values.windowRequest) onRequest(patch.values.windowRequest);
  });
  send('state.sync', undefined);
}
