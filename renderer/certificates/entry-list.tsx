import { useEffect, type ReactNode, type RefObject } from 'react';
import { ListBox, ListBoxItem, ListLayout, Virtualizer } from 'react-aria-components';
import { decidingCertificate } from '../../shared/cert-lifetime';
import type { CertEntry } from '../../shared/certs';
import { selectCertificate } from '../state/navigation';
import { TruncateStart } from '../ui/truncated-text';
import { Status } from '../ui/status';
import { useNow } from './parts/clock';
import { keyOf, kindOf, lastReloadOf, nameOf, usersOf } from './entry-facts';
import { noteOf, stateOf } from './entry-status';
import { LifetimeBar } from './parts/lifetime-bar';

const LAYOUT = { rowHeight: 76 };

function Row({ entry }: { entry: CertEntry }): ReactNode {
  const now = useNow();
  const { tone, icon, word } = stateOf(entry, now);
  const deciding = decidingCertificate(entry, now);
  const note = noteOf(entry, now);
  const key = keyOf(entry);
  return (
    <>
      <span className="entry-name truncate">
        <strong>{nameOf(entry)}</strong> {key && <span className="entry-key">{key} </span>}
        <span className="muted">{kindOf(entry)}</span>
      </span>
      {note ? (
        <span className="entry-note truncate" title={note}>
          {note}
        </span>
      ) : (
        <TruncateStart className="entry-note muted" text={entry.files[0] ?? ''} />
      )}
      <span className="entry-use muted truncate" title={usersOf(entry)}>
        {usersOf(entry)}
        <span> · {lastReloadOf(entry, now)}</span>
      </span>
      <Status tone={tone} icon={icon}>
        {word}
      </Status>
      {deciding && <LifetimeBar info={deciding} />}
    </>
  );
}

interface Props {
  entries: CertEntry[];
  selectedId?: string;
  ref: RefObject<HTMLDivElement | null>;
}

export function EntryList({ entries, selectedId, ref: list }: Props): ReactNode {
  const selectedIndex = entries.findIndex(({ id }) => id === selectedId);
  useEffect(() => {
    // A frame later, when a list that has just appeared has its height.
    const frame = requestAnimationFrame(() => {
      if (!list.current || selectedIndex < 0) return;
      const { scrollTop, clientHeight } = list.current;
      const top = selectedIndex * LAYOUT.rowHeight;
      list.current.scrollTo({ top: Math.min(top, Math.max(scrollTop, top + LAYOUT.rowHeight - clientHeight)) });
    });
    return (): void => cancelAnimationFrame(frame);
  }, [list, selectedIndex]);
  return (
    <Virtualizer layout={ListLayout} layoutOptions={LAYOUT}>
      <ListBox
        ref={list}
        className="entries"
        aria-label="Watched files"
        data-landing
        items={entries}
        selectionMode="single"
        selectedKeys={selectedId === undefined ? [] : [selectedId]}
        onSelectionChange={(keys) => selectCertificate(keys === 'all' ? undefined : [...keys][0]?.toString())}
      >
        {(entry) => (
          <ListBoxItem className="entry" textValue={nameOf(entry)}>
            <Row entry={entry} />
          </ListBoxItem>
        )}
      </ListBox>
    </Virtualizer>
  );
}
