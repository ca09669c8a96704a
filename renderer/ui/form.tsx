import type { ReactNode } from 'react';

interface Props {
  className?: string;
  onSubmit: () => Promise<void> | void;
  children: ReactNode;
}

/** A form that the page handles itself, in place of the browser's navigation. */
export function Form({ className, onSubmit, children }: Props): ReactNode {
  return (
    <form
      className={className}
      onSubmit={(event) => {
        event.preventDefault();
        void onSubmit();
      }}
    >
      {children}
    </form>
  );
}
