import { clipboard, shell } from 'electron';
import type { HandlersOf } from '../commands';

export const desktopHandlers: HandlersOf<'desktop'> = {
  'desktop.copy': ({ text }) => clipboard.writeText(text),
  'desktop.openLink': ({ url }) => shell.openExternal(new URL(url).href),
};
