import { Search, SearchX } from 'lucide-react';
import { useEffect, useRef, type ReactNode, type Ref } from 'react';
import { Input, SearchField, type SearchFieldProps } from 'react-aria-components';
import { Button } from './button';
import { Placeholder } from './placeholder';

interface Props extends SearchFieldProps {
  label: string;
}

export function SearchBox({ label, ...props }: Props): ReactNode {
  return (
    <SearchField {...props} aria-label={label} className="search">
      <Search aria-hidden />
      <Input placeholder={label} />
    </SearchField>
  );
}

function isSearchShortcut({ key, ctrlKey, metaKey, target }: KeyboardEvent): boolean {
  if (target instanceof Element && target.closest('[role=dialog]')) return false;
  const typing = target instanceof HTMLInputElement && target.type !== 'radio';
  return key === '/' ? !typing : key.toLowerCase() === 'f' && (ctrlKey || metaKey);
}

function useSearchShortcut(): Ref<HTMLInputElement> {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (!isSearchShortcut(event)) return;
      event.preventDefault();
      input.current?.focus();
      input.current?.select();
    };
    window.addEventListener('keydown', onKey, true);
    return (): void => window.removeEventListener('keydown', onKey, true);
  }, []);
  return input;
}

/** A screen's own search. `/` and Ctrl+F focus it, and Down leaves it for what it found. */
export function ScreenSearch({ label, onDown, ...props }: Props & { onDown: () => void }): ReactNode {
  const input = useSearchShortcut();
  return (
    <SearchField {...props} aria-label={label} className="search">
      <Search aria-hidden />
      <Input
        ref={input}
        placeholder={label}
        aria-keyshortcuts="/"
        data-landing
        onKeyDown={(event) => {
          if (event.key !== 'ArrowDown' || event.nativeEvent.isComposing) return;
          event.preventDefault();
          onDown();
        }}
      />
      <kbd aria-hidden>/</kbd>
    </SearchField>
  );
}

export function NothingMatches({ onClear, children }: { onClear: () => void; children?: ReactNode }): ReactNode {
  return (
    <Placeholder icon={SearchX} title="Nothing matches" actions={<Button onPress={onClear}>Clear search</Button>}>
      {children}
    </Placeholder>
  );
}
