import { create } from 'zustand';
import type { ScreenName } from '../../shared/app-state';
import { useApp } from './store';

/** Only `cluster` and `trust` list Secrets. `followed` shows those that are read anyway. */
export type CertificateView = 'files' | 'cluster' | 'trust' | 'followed';

interface Navigation {
  screen: ScreenName;
  certificateView: CertificateView;
  /** The entry whose detail is open. */
  certificateId?: string;
  certificateQuery: string;
  /** The Secret whose detail is open. */
  secretId?: string;
  secretQuery: string;
}

export const useNavigation = create<Navigation>(() => ({
  screen: 'Forwards',
  certificateView: 'files',
  certificateQuery: '',
  secretQuery: '',
}));

export const showScreen = (screen: ScreenName): void => useNavigation.setState({ screen });

export const selectCertificate = (certificateId?: string): void => useNavigation.setState({ certificateId });

export const searchCertificates = (certificateQuery: string): void => useNavigation.setState({ certificateQuery });

/** From anywhere in the app, and whatever was searched for. */
export const showCertificate = (certificateId: string): void =>
  useNavigation.setState({ screen: 'Certificates', certificateView: 'files', certificateId, certificateQuery: '' });

export const showCertificateView = (certificateView: CertificateView): void =>
  useNavigation.setState({ screen: 'Certificates', certificateView });

export const selectSecret = (secretId?: string): void => useNavigation.setState({ secretId });

export const searchSecrets = (secretQuery: string): void => useNavigation.setState({ secretQuery });

export const showSecret = (certificateView: 'cluster' | 'followed', secretId: string): void =>
  useNavigation.setState({ screen: 'Certificates', certificateView, secretId, secretQuery: '' });

// Coming back to the screen must not read the Secrets of a context or namespace that was chosen for something else.
useApp.subscribe(({ catalog: { scope } }, { catalog: { scope: before } }) => {
  if (scope?.context === before?.context && scope?.namespace === before?.namespace) return;
  const { screen, certificateView } = useNavigation.getState();
  const lists = certificateView === 'cluster' || certificateView === 'trust';
  if (screen !== 'Certificates' && lists) useNavigation.setState({ certificateView: 'files' });
});
