import { app, BrowserWindow, nativeImage, nativeTheme, screen, session, type Rectangle } from 'electron';
import icon from '../../assets/window.png?inline';
import { MIN_SIZE, placeWindow } from './placement';

/** Applies to every page that the app ever makes. */
export function lockDownPages(): void {
  session.defaultSession.setPermissionRequestHandler((_page, _permission, answer) => answer(false));
  session.defaultSession.setPermissionCheckHandler(() => false);
  // The spell checker would download dictionaries.
  session.defaultSession.setSpellCheckerLanguages([]);
  app.on('web-contents-created', (_event, page) => {
    page.setWindowOpenHandler(() => ({ action: 'deny' }));
    page.on('will-frame-navigate', (event) => event.preventDefault());
    page.on('will-attach-webview', (event) => event.preventDefault());
  });
}

export function createWindow(preload: string, remembered: Rectangle | undefined): BrowserWindow {
  const areas = screen.getAllDisplays().map(({ workArea }) => workArea);
  return new BrowserWindow({
    title: 'Fairlead',
    icon: nativeImage.createFromDataURL(icon),
    ...placeWindow(remembered, screen.getPrimaryDisplay().workArea, areas),
    minWidth: MIN_SIZE.width,
    minHeight: MIN_SIZE.height,
    // The page's own background, so that nothing flashes before it is drawn.
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#17191d' : '#ffffff',
    webPreferences: {
      preload,
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
      spellcheck: false,
      devTools: !app.isPackaged,
    },
  });
}
