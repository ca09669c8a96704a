import { useLayoutEffect, useRef, type FocusEvent, type RefObject } from 'react';

const rowsOf = (list: HTMLElement | null): Element[] => [...(list?.querySelectorAll('[data-row]') ?? [])];

/**
 * When the focused button leaves the list, moves the focus to the row now in its place, or else to the list's first
 * button. It lands on a row's menu, so that one Enter too many stops nothing. Answers with the list's focus handler.
 */
export function useRowFocus(list: RefObject<HTMLElement | null>): (event: FocusEvent) => void {
  const last = useRef<{ element: Element; index: number }>(undefined);
  useLayoutEffect(() => {
    if (!last.current || last.current.element.isConnected) return;
    const { index } = last.current;
    last.current = undefined;
    if (document.activeElement !== document.body) return;
    const rows = rowsOf(list.current);
    const menu = (rows[index] ?? rows.at(-1))?.querySelector<HTMLElement>('[aria-haspopup]');
    (menu ?? list.current?.querySelector('button'))?.focus();
  });
  return ({ target }) => {
    // A row's menu is drawn elsewhere, but its events arrive here.
    if (!list.current?.contains(target)) return;
    last.current = { element: target, index: rowsOf(list.current).findIndex((row) => row.contains(target)) };
  };
}
