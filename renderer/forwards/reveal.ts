import { create } from 'zustand';

/** The forward to bring into view. Each request is a new object, so that the same one can be shown twice. */
export const useRevealed = create<{ request?: { id: string } }>(() => ({}));

export const reveal = (id: string): void => useRevealed.setState({ request: { id } });
