import { useVirtualizer } from '@tanstack/react-virtual';
import {
  useEffect,
  useId,
  useImperativeHandle,
  useRef,
  type HTMLAttributes,
  type KeyboardEvent,
  type ReactNode,
  type Ref,
} from 'react';
import { ROW_STEPS, rowsInViewAnd } from '../ui/rows';

const ROW_HEIGHT = 26;

export interface RowListHandle {
  focus(): void;
}

interface Props<Row> {
  role: 'listbox' | 'tree';
  label: string;
  ref?: Ref<RowListHandle>;
  rows: Row[];
  selectedId: string;
  onSelect: (id: string) => void;
  /** A row with no role is a heading, which cannot be selected. */
  draw: (row: Row) => HTMLAttributes<HTMLDivElement>;
}

/** Draws only the rows in view. It is one tab stop, and the arrow keys move the selection. */
export function RowList<Row extends { id: string }>(props: Props<Row>): ReactNode {
  const { role, label, ref, rows, selectedId, onSelect, draw } = props;
  const scroller = useRef<HTMLDivElement>(null);
  useImperativeHandle(ref, () => ({ focus: (): void => scroller.current?.focus() }));
  const prefix = useId();
  const selected = rows.findIndex(({ id }) => id === selectedId);
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 12,
    scrollPaddingStart: ROW_HEIGHT,
    rangeExtractor: (range) => rowsInViewAnd(Math.max(0, selected), range),
  });
  useEffect(() => virtualizer.scrollToIndex(selected), [virtualizer, selected, rows]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const step = ROW_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    const index = Math.min(Math.max(selected + step, 0), rows.length - 1);
    const next = [index, index + Math.sign(step), index - Math.sign(step)]
      .map((candidate) => rows[candidate])
      .find((row) => row && draw(row).role);
    if (next) onSelect(next.id);
  };
  return (
    <div
      ref={scroller}
      className="row-list"
      role={role}
      aria-label={label}
      aria-activedescendant={`${prefix}${selected}`}
      tabIndex={0}
      data-landing
      onKeyDown={onKeyDown}
    >
      <div style={{ height: virtualizer.getTotalSize() }}>
        {virtualizer.getVirtualItems().map(({ index, start }) => {
          const row = rows[index];
          if (!row) return null;
          const { style, ...drawn } = draw(row);
          const behaviour = drawn.role
            ? { 'aria-selected': index === selected, onClick: (): void => onSelect(row.id) }
            : { 'aria-hidden': true };
          const box = { ...style, top: start, height: ROW_HEIGHT };
          return <div key={row.id} id={`${prefix}${index}`} style={box} {...drawn} {...behaviour} />;
        })}
      </div>
    </div>
  );
}
