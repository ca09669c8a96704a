import type { ReactNode } from 'react';
import { Link } from 'react-aria-components';
import type { TreeNode } from '../../shared/kustomize';

interface Props {
  node: TreeNode;
  onShow: (place: { id?: string; line: number }) => void;
}

/** Where a reference is written, as a link to that line. */
export function Origin({ node: { origin, parentId }, onShow }: Props): ReactNode {
  if (!origin) return null;
  return (
    <p className="origin">
      Under {origin.field} in{' '}
      <Link onPress={() => onShow({ id: parentId, line: origin.line })}>
        {origin.file}:{origin.line}
      </Link>
    </p>
  );
}
