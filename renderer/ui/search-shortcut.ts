import { useEffect, useRef, type RefObject } from 'react';

function isSearchShortcut({ key, ctrlKey, metaKey, target }: KeyboardEvent): boolean {
  if (target instanceof Element && target.closest('[role=dialog]')) return false;
  return key === '/' ? !(target instanceof HTMLInputElement) : key === 'f' && (ctrlKey || metaKey);
}

/** A ref for the field that `/` and Ctrl+F focus. */
export function useSearchShortcut(): RefObject<HTMLInputElement | null> {
  const search = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (!isSearchShortcut(event)) return;
      event.preventDefault();
      search.current?.focus();
      search.current?.select();
    };
    window.addEventListener('keydown', onKey, true);
    return (): void => window.removeEventListener('keydown', onKey, true);
  }, []);
  return search;
}
