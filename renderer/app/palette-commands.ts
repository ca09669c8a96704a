import { Import } from 'lucide-react';
import type { Entry } from '../palette/entries';
import { searchable } from '../palette/search';
import { openImport } from '../saved/import-dialog';
import { showScreen } from '../state/navigation';
import { shortcutLabel } from './keys';
import { SCREENS } from './screens';

export const PALETTE_COMMANDS: Entry[] = [
  ...SCREENS.map(({ title, icon }, index) => ({
    id: `screen/${title}`,
    icon,
    verb: 'Go to',
    title,
    detail: shortcutLabel(String(index + 1)),
    ...searchable(title, 'go to screen'),
    run: (): void => showScreen(title),
  })),
  {
    id: 'import',
    icon: Import,
    verb: 'Import',
    title: 'forwards…',
    detail: shortcutLabel('O'),
    ...searchable('import forwards'),
    run: () => openImport(),
  },
];
