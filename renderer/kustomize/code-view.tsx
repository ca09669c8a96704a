import { useVirtualizer } from '@tanstack/react-virtual';
import { useEffect, useMemo, useRef, type ReactNode } from 'react';
import { patternOf, tokensOf, type CodeRow } from './code-rows';

const LINE_HEIGHT = 18;
const SIGNS = { added: '+', removed: '−', same: '' };

interface Props {
  label: string;
  rows: CodeRow[];
  query?: string;
  /** Which of the rows that match is in view. It wraps around. */
  match?: number;
  markedLine?: number;
}

/** Highlighted YAML, or a diff of it. Draws only the lines in view. */
export function CodeView({ label, rows, query = '', match = 0, markedLine }: Props): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => LINE_HEIGHT,
    overscan: 30,
    paddingStart: 8,
    paddingEnd: 8,
  });
  const longest = useMemo(() => rows.reduce((most, { text }) => Math.max(most, text.length), 0), [rows]);
  const marked = useMemo(() => {
    if (markedLine !== undefined) return rows.findIndex(({ line }) => line === markedLine);
    if (!query) return -1;
    const pattern = patternOf(query);
    const matching = rows.flatMap(({ text }, index) => (text.search(pattern) < 0 ? [] : [index]));
    return matching[match % matching.length] ?? -1;
  }, [rows, query, match, markedLine]);
  const inView = marked < 0 ? rows.findIndex(({ change }) => change !== 'same') : marked;
  useEffect(() => {
    if (inView >= 0) virtualizer.scrollToIndex(inView, { align: 'center' });
  }, [virtualizer, inView]);

  const digits = Math.max(2, String(rows.length).length);
  return (
    <div ref={scroller} className="code mono" role="region" aria-label={label} tabIndex={0}>
      <div style={{ height: virtualizer.getTotalSize(), minWidth: `${longest + digits + 7}ch` }}>
        {virtualizer.getVirtualItems().map(({ index, start }) => {
          const row = rows[index];
          if (!row) return null;
          return (
            <div
              key={index}
              data-change={row.change}
              aria-current={index === marked || undefined}
              style={{ top: start }}
            >
              <span className="line-number" style={{ width: `${digits + 2}ch` }} aria-hidden>
                {row.line}
              </span>
              <span className="line-sign">{SIGNS[row.change]}</span>
              {tokensOf(row, query).map(({ text, kind, found }, at) => {
                const Tag = found ? 'mark' : 'span';
                return (
                  <Tag key={at} data-token={kind}>
                    {text}
                  </Tag>
                );
              })}
            </div>
          );
        })}
      </div>
    </div>
  );
}
