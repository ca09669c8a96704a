import { create } from 'zustand';
import type { CertEndpoint } from '../../shared/certs';

/** What the Verify dialog starts with. */
export interface VerifyDraft {
  file?: string;
  endpoint?: CertEndpoint;
}

export const useVerifying = create<{ draft?: VerifyDraft }>(() => ({}));

export const openVerify = (draft: VerifyDraft = {}): void => useVerifying.setState({ draft });

export const closeVerify = (): void => useVerifying.setState({ draft: undefined });
