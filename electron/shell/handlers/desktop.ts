import { app, clipboard, dialog, shell } from 'electron';
import type { HandlersOf } from '../commands';
import type { LogFile } from '../log/log-file';
import type { MainWindow } from '../main-window';

const PICKS = { file: ['openFile'], files: ['openFile', 'multiSelections'], folder: ['openDirectory'] } as const;

export function desktopHandlers(window: MainWindow, log: LogFile): HandlersOf<'desktop'> {
  return {
    'desktop.answerClosing': ({ choice }) => (choice === 'quit' ? app.quit() : window.answerClosing(choice)),
    'desktop.logError': ({ text }) => log.write('error', 'window', text),
    'desktop.copy': ({ text }) => clipboard.writeText(text),
    'desktop.openLink': ({ url }) => shell.openExternal(new URL(url).href),
    'desktop.pickPaths': async ({ title, pick }) => {
      // Such files live in dot folders, and a link must stay a link for its retargeting to be seen.
      const { canceled, filePaths } = await dialog.showOpenDialog(window.native, {
        title,
        properties: [...PICKS[pick], 'showHiddenFiles', 'noResolveAliases'],
      });
      return canceled ? [] : filePaths;
    },
  };
}
