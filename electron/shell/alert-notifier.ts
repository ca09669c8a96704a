import { Notification, type BrowserWindow } from 'electron';
import { Emitter } from '../base/emitter';

/** Linux notification servers read the body as markup, and a certificate's name is anyone's text. */
const asPlainText = (text: string): string =>
  process.platform === 'linux' ? text.replaceAll('<', '‹').replaceAll('>', '›') : text;

/** Shows alerts on the desktop. A click brings the window forward and tells it which entry to show. */
export class AlertNotifier {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  clicked: { id: string } | null = null;
  /** The latest for each entry. A notification that is garbage-collected no longer reports its click. */
  readonly #shown = new Map<string, Notification>();

  constructor(private readonly window: BrowserWindow) {}

  show({ id, title, body }: { id: string; title: string; body: string }): void {
    if (!Notification.isSupported()) return;
    this.#shown.get(id)?.close();
    const notification = new Notification({ title, body: asPlainText(body) });
    notification.on('click', () => this.#open(id));
    this.#shown.set(id, notification);
    notification.show();
  }

  close(): void {
    for (const notification of this.#shown.values()) notification.close();
    this.#shown.clear();
  }

  #open(id: string): void {
    if (this.window.isDestroyed()) return;
    if (this.window.isMinimized()) this.window.restore();
    this.window.show();
    this.clicked = { id };
    this.#changed.emit();
  }
}
