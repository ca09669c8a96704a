import { clipboard, dialog, shell, type BrowserWindow } from 'electron';
import type { HandlersOf } from '../commands';

const PICKS = { file: ['openFile'], files: ['openFile', 'multiSelections'], folder: ['openDirectory'] } as const;

export function desktopHandlers(window: BrowserWindow): HandlersOf<'desktop'> {
  return {
    'desktop.copy': ({ text }) => clipboard.writeText(text),
    'desktop.openLink': ({ url }) => shell.openExternal(new URL(url).href),
    'desktop.pickPaths': async ({ title, pick }) => {
      // Such files live in dot folders, and a link must stay a link for its retargeting to be seen.
      const { canceled, filePaths } = await dialog.showOpenDialog(window, {
        title,
        properties: [...PICKS[pick], 'showHiddenFiles', 'noResolveAliases'],
      });
      return canceled ? [] : filePaths;
    },
  };
}
