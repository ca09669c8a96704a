import { create } from 'zustand';
import { showScreen } from '../state/navigation';

const useImport = create<{ request?: { file?: string } }>(() => ({}));

/** From anywhere in the app. With a file, goes straight to what it would add. */
export function openImport(file?: string): void {
  showScreen('Forwards');
  useImport.setState({ request: { file } });
}
