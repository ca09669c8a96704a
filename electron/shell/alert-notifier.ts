import { Notification } from 'electron';
import type { MainWindow } from './main-window';

/** Linux notification servers read the body as markup, and a certificate's name is anyone's text. */
const asPlainText = (text: string): string =>
  process.platform === 'linux' ? text.replaceAll('<', '‹').replaceAll('>', '›') : text;

/** Shows alerts on the desktop. A click brings the window forward and tells it which entry to show. */
export class AlertNotifier {
  /** The latest for each entry. A notification that is garbage-collected no longer reports its click. */
  readonly #shown = new Map<string, Notification>();

  constructor(private readonly window: MainWindow) {}

  show({ id, title, body }: { id: string; title: string; body: string }): void {
    if (!Notification.isSupported()) return;
    this.#shown.get(id)?.close();
    const notification = new Notification({ title, body: asPlainText(body) });
    notification.on('click', () => this.window.ask({ kind: 'certificate', id }));
    this.#shown.set(id, notification);
    notification.show();
  }

  close(): void {
    for (const notification of this.#shown.values()) notification.close();
    this.#shown.clear();
  }
}
