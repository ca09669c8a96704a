import { create } from 'zustand';

/** What the palette last did: a forward to follow, by its own id or by what was saved, or just a few words. */
export type Outcome =
  { kind: 'forward' | 'saved' | 'group'; id: string; name: string } | { kind: 'done'; text: string };

export const usePalette = create<{ open: boolean; outcome?: Outcome }>(() => ({ open: false }));

export const openPalette = (): void => usePalette.setState({ open: true });

export const closePalette = (): void => usePalette.setState({ open: false });

export const tell = (outcome: Outcome | undefined): void => usePalette.setState({ outcome });
