import { create } from 'zustand';
import { INITIAL_STATE, type AppState } from '../../shared/app-state';
import { applyPatch } from '../../shared/state-patch';
import { send } from './commands';
import { showCertificate } from './navigation';

/** A copy of the main process's state. Only the feed writes to it. */
export const useApp = create<AppState>(() => INITIAL_STATE);

export function followState(): void {
  let synced = false;
  window.fairlead.onState((patch) => {
    // Patches before the snapshot build on what an earlier page had.
    synced ||= patch.snapshot;
    if (synced) useApp.setState((state) => applyPatch(state, patch), true);
    // A snapshot repeats a click that an earlier page has already followed.
    if (!patch.snapshot && patch.values.clickedAlert) showCertificate(patch.values.clickedAlert.id);
  });
  send('state.sync', undefined);
}
