import { app, type BrowserWindow } from 'electron';
import { isDeepStrictEqual } from 'node:util';
import type { WindowRequest } from '../../../shared/app-state';
import { Emitter } from '../../base/emitter';
import { messageOf, toProblem } from '../../base/failure';
import { thisPlatform } from '../../base/platform';
import type { Engines } from '../engines/engines';
import type { LogFile } from '../log/log-file';
import { loadPage } from './page';
import { restoreBounds } from './browser-window';

const REMEMBER_AFTER_MS = 500;
/** A page that crashes again within this time waits longer for each reload. */
const CRASH_MEMORY_MS = 60_000;

/** The one window. Closing only hides it, so it lasts as long as the app does. */
export class MainWindow {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  /** The last thing that the page was asked to show. */
  request: WindowRequest | null = null;
  #maximizeOnShow: boolean;
  #explaining = false;
  #beckoning: WindowRequest | undefined;
  #crashes: number[] = [];
  #rememberTimer: NodeJS.Timeout | undefined;
  #reloadTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly native: BrowserWindow,
    private readonly engines: Pick<Engines, 'settings' | 'forwards' | 'proxies' | 'catalog' | 'secrets' | 'trust'>,
    private readonly log: LogFile,
  ) {
    const remembered = engines.settings.value.window;
    if (remembered) restoreBounds(native, remembered);
    // Maximizing also shows a window, so it waits for the first showing.
    this.#maximizeOnShow = remembered?.maximized ?? false;
    const rememberSoon = (): void => {
      clearTimeout(this.#rememberTimer);
      this.#rememberTimer = setTimeout(() => this.#remember(), REMEMBER_AFTER_MS);
    };
    native.on('resize', rememberSoon).on('move', rememberSoon);
    native.on('maximize', rememberSoon).on('unmaximize', rememberSoon);
    // The window is hidden at launch too, but no event says so, and the first list runs while the page loads.
    const setPaused = (paused: boolean) => (): void => {
      for (const view of [engines.catalog, engines.secrets, engines.trust]) view.setPaused(paused);
    };
    const [pause, resume] = [setPaused(true), setPaused(false)];
    native.on('hide', pause).on('minimize', pause).on('show', resume).on('restore', resume);
    native.on('close', (event) => {
      event.preventDefault();
      this.#onClose();
    });
    native.webContents.on('render-process-gone', (_event, { reason }) => this.#onCrash(reason));
    if (native.webContents.isCrashed()) this.#onCrash('crashed');
  }

  show(): void {
    if (this.native.isDestroyed()) return;
    if (this.native.isMinimized()) this.native.restore();
    if (this.#maximizeOnShow) this.native.maximize();
    this.#maximizeOnShow = false;
    this.native.show();
  }

  ask(request: WindowRequest): void {
    this.show();
    // A new object each time, so that the same request twice is still a change.
    this.request = { ...request };
    this.#changed.emit();
  }

  /** Calls for the user without taking the keyboard from them. The page shows the request when they come. */
  beckon(request: WindowRequest): void {
    if (this.native.isDestroyed() || this.native.isFocused()) return;
    this.native.flashFrame(true);
    if (!this.#beckoning) this.native.once('focus', () => this.#answerBeckoning());
    this.#beckoning = request;
  }

  /** Shows the failure of something that was started outside the page, as from a menu. */
  report(error: unknown): void {
    this.log.write('error', 'app', messageOf(error));
    this.ask({ kind: 'problem', problem: toProblem(error) });
  }

  answerClosing(choice: 'hide' | 'stay'): void {
    this.#explaining = false;
    if (choice === 'stay') return;
    this.engines.settings.update({ desktop: { toldAboutClosing: true } });
    this.#hide();
  }

  /** For quitting. */
  close(): void {
    clearTimeout(this.#reloadTimer);
    if (this.native.isDestroyed()) return;
    this.#remember();
    this.native.hide();
  }

  #answerBeckoning(): void {
    const request = this.#beckoning;
    this.#beckoning = undefined;
    this.native.flashFrame(false);
    if (request) this.ask(request);
  }

  #onClose(): void {
    const { forwards, proxies, settings } = this.engines;
    const running = forwards.states().length + proxies.states().length > 0;
    // An unseen app with nothing to do would only be forgotten.
    if (!running && !thisPlatform.alwaysHasTray) return app.quit();
    if (!running || settings.value.desktop?.toldAboutClosing) return this.#hide();
    // A second close goes through, so that a page that hangs cannot hold the window open.
    if (this.#explaining) {
      this.ask({ kind: 'closed' });
      return this.answerClosing('hide');
    }
    this.#explaining = true;
    this.ask({ kind: 'closing', platform: thisPlatform.name });
  }

  #hide(): void {
    this.#remember();
    if (!this.native.isFullScreen()) return this.native.hide();
    // macOS would leave a black screen behind.
    this.native.once('leave-full-screen', () => this.native.hide());
    this.native.setFullScreen(false);
  }

  #remember(): void {
    clearTimeout(this.#rememberTimer);
    const { native, engines } = this;
    if (native.isDestroyed() || !native.isVisible() || native.isMinimized() || native.isFullScreen()) return;
    const window = { ...native.getNormalBounds(), maximized: native.isMaximized() };
    if (!isDeepStrictEqual(window, engines.settings.value.window)) engines.settings.update({ window });
  }

  #onCrash(reason: string): void {
    this.log.write('error', 'window', `The page ended (${reason}) and will be loaded again.`);
    const now = Date.now();
    this.#crashes = [...this.#crashes.filter((at) => now - at < CRASH_MEMORY_MS), now];
    this.#explaining = false;
    clearTimeout(this.#reloadTimer);
    this.#reloadTimer = setTimeout(() => void loadPage(this.native, this.log), 100 * 2 ** this.#crashes.length);
  }
}
