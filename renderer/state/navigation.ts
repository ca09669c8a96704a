import { create } from 'zustand';
import type { ScreenName } from '../../shared/app-state';

interface Navigation {
  screen: ScreenName;
  /** The entry whose detail is open. */
  certificateId?: string;
  certificateQuery: string;
}

export const useNavigation = create<Navigation>(() => ({ screen: 'Forwards', certificateQuery: '' }));

export const showScreen = (screen: ScreenName): void => useNavigation.setState({ screen });

export const selectCertificate = (certificateId?: string): void => useNavigation.setState({ certificateId });

export const searchCertificates = (certificateQuery: string): void => useNavigation.setState({ certificateQuery });

/** From anywhere in the app, and whatever was searched for. */
export const showCertificate = (certificateId: string): void =>
  useNavigation.setState({ screen: 'Certificates', certificateId, certificateQuery: '' });
