import { Ellipsis, type LucideIcon } from 'lucide-react';
import { useRef, type ReactNode } from 'react';
import { Button, Menu, MenuItem, MenuTrigger, Popover } from 'react-aria-components';

export interface MenuAction {
  label: string;
  icon: LucideIcon;
  run: () => void;
}

/** The actions of a row that are too rare for a button of their own. */
export function MoreMenu({ label, actions }: { label: string; actions: MenuAction[] }): ReactNode {
  const trigger = useRef<HTMLButtonElement>(null);
  // Until the menu is gone the page is inert, and what an action shows could not take the focus.
  const afterClosing = (run: () => void): void => {
    requestAnimationFrame(() => {
      trigger.current?.focus();
      run();
    });
  };
  return (
    <MenuTrigger>
      <Button ref={trigger} aria-label={label} className="button quiet icon-only" data-landing>
        <Ellipsis aria-hidden />
      </Button>
      <Popover className="popover menu" placement="bottom end" offset={4}>
        <Menu>
          {actions.map(({ label: text, icon: Icon, run }) => (
            <MenuItem key={text} className="choice" textValue={text} onAction={() => afterClosing(run)}>
              <Icon aria-hidden />
              {text}
            </MenuItem>
          ))}
        </Menu>
      </Popover>
    </MenuTrigger>
  );
}
