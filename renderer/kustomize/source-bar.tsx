import { FolderOpen, History, House, Link } from 'lucide-react';
import type { FormEvent, ReactNode } from 'react';
import { Input, Menu, MenuItem, MenuTrigger, Popover, Radio, RadioGroup, SearchField } from 'react-aria-components';
import type { FetchMode } from '../../shared/kustomize';
import { useApp } from '../state/store';
import { Button, IconButton } from '../ui/button';
import { chooseFolder, editDraft, preview, useDraft } from './draft';

const MODES: { id: FetchMode; label: string }[] = [
  { id: 'auto', label: 'Auto' },
  { id: 'file', label: 'File' },
  { id: 'git', label: 'Git' },
];

function RecentMenu(): ReactNode {
  const recent = useApp((state) => state.recentSources);
  return (
    <MenuTrigger>
      <IconButton icon={History} label="Recent sources" isDisabled={recent.length === 0} />
      <Popover className="popover recent-menu" placement="bottom" offset={4}>
        <Menu>
          {recent.map((source) => (
            <MenuItem key={source} className="mono" onAction={() => preview(source)}>
              {source}
            </MenuItem>
          ))}
        </Menu>
      </Popover>
    </MenuTrigger>
  );
}

export function SourceBar(): ReactNode {
  const { source, mode } = useDraft();
  const empty = source.trim() === '';
  const submit = (event?: FormEvent): void => {
    event?.preventDefault();
    if (!empty) preview(source, mode);
  };
  return (
    <form className="toolbar source-bar" onSubmit={submit}>
      <IconButton icon={House} label="Start over" isDisabled={empty} onPress={() => editDraft({ source: '' })} />
      <SearchField
        className="search"
        aria-label="URL or folder"
        value={source}
        onChange={(text) => editDraft({ source: text })}
        autoFocus={empty}
      >
        <Link aria-hidden />
        <Input className="mono" placeholder="A git URL, a file URL or a folder" spellCheck={false} />
      </SearchField>
      <RecentMenu />
      <IconButton icon={FolderOpen} label="Choose a folder" onPress={chooseFolder} />
      <RadioGroup
        className="segments"
        aria-label="Fetch as"
        orientation="horizontal"
        value={mode}
        onChange={(value) => editDraft({ mode: MODES.find(({ id }) => id === value)?.id })}
      >
        {MODES.map(({ id, label }) => (
          <Radio key={id} value={id}>
            {label}
          </Radio>
        ))}
      </RadioGroup>
      <Button type="submit" variant="primary" isDisabled={empty}>
        Preview
      </Button>
    </form>
  );
}
