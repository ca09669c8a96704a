import { useState, type ReactNode } from 'react';
import { Button } from '../../ui/button';

const FIRST_SHOWN = 6;

/** A list of these items, cut short until the rest is asked for. */
export function FirstFew({ className, children }: { className: string; children: ReactNode[] }): ReactNode {
  const [all, setAll] = useState(false);
  const long = children.length > FIRST_SHOWN + 1;
  return (
    <ul className={className}>
      {long && !all ? children.slice(0, FIRST_SHOWN) : children}
      {long && (
        <li className="show-all">
          <Button variant="quiet" onPress={() => setAll(!all)}>
            {all ? 'Show fewer' : `Show all ${children.length}`}
          </Button>
        </li>
      )}
    </ul>
  );
}
