import { useState, type DragEvent, type ReactNode } from 'react';

interface Props {
  className: string;
  hint: string;
  /** Gets no path for what is not a file on disk. */
  onDrop: (paths: string[]) => void;
  children: ReactNode;
}

export function FileDrop({ className, hint, onDrop, children }: Props): ReactNode {
  const [over, setOver] = useState(false);
  const dragOver = (event: DragEvent): void => {
    if (!event.dataTransfer.types.includes('Files')) return;
    event.preventDefault();
    event.stopPropagation();
    setOver(true);
  };
  const dragLeave = ({ currentTarget, relatedTarget }: DragEvent): void =>
    setOver((was) => was && relatedTarget instanceof Node && currentTarget.contains(relatedTarget));
  const drop = (event: DragEvent): void => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    event.stopPropagation();
    setOver(false);
    onDrop([...event.dataTransfer.files].map((file) => window.fairlead.pathOf(file)).filter(Boolean));
  };
  return (
    <div className={className} onDragOver={dragOver} onDragLeave={dragLeave} onDrop={drop}>
      {children}
      {over && <div className="drop-hint">{hint}</div>}
    </div>
  );
}
