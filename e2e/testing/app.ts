import { expect, type ElectronApplication, type Locator, type Page } from '@playwright/test';

/** Waits until a forward is active. Its row has no `innerText` until it is first painted, so this reads the content. */
async function activeAddress(row: Locator, form: RegExp): Promise<string> {
  await expect(row.getByRole('status').first()).toHaveText('Active');
  const address = (await row.getByText(form).textContent()) ?? '';
  expect(address).toMatch(form);
  return address;
}

export async function localPortOf(row: Locator): Promise<number> {
  return Number((await activeAddress(row, /^localhost:\d+$/)).split(':')[1]);
}

/** The window, in a user's terms. A subject is such as "service web port 80". */
export class App {
  readonly pageErrors: string[] = [];

  constructor(
    readonly electron: ElectronApplication,
    readonly page: Page,
  ) {
    page.on('pageerror', (error) => this.pageErrors.push(error.message));
  }

  button(name: string): Locator {
    return this.page.getByRole('button', { name, exact: true });
  }

  port(subject: string): Locator {
    return this.button(`Forward ${subject}`);
  }

  row(subject: string): Locator {
    return this.page.getByRole('article', { name: subject, exact: true });
  }

  get search(): Locator {
    return this.page.getByRole('searchbox', { name: 'Search names and ports' });
  }

  /** Waits until the forward is active, and reads its local port off the screen. */
  localPort(row: Locator): Promise<number> {
    return localPortOf(row);
  }

  async httpsUrl(subject: string): Promise<URL> {
    return new URL(await activeAddress(this.row(subject), /^https:/));
  }

  async forward(subject: string): Promise<number> {
    await this.port(subject).click();
    return this.localPort(this.row(subject));
  }

  picker(label: 'Context' | 'Namespace'): Locator {
    return this.page.getByRole('button', { name: `${label}: ` });
  }

  async pick(label: 'Context' | 'Namespace', choice: string): Promise<void> {
    await this.picker(label).click();
    await this.page.getByRole('option', { name: choice, exact: true }).click();
    await expect(this.picker(label)).toHaveText(choice);
  }

  /** Fills in the options of a target such as "service web", by their labels. */
  async fillOptions(target: string, fields: Record<string, string>): Promise<void> {
    await this.button(`Options for ${target}`).click();
    for (const [label, value] of Object.entries(fields)) await this.page.getByLabel(label).fill(value);
  }

  clipboard(): Promise<string> {
    return this.electron.evaluate(({ clipboard }) => clipboard.readText());
  }

  /** Answers the system's open and save dialogs, which Playwright cannot reach. */
  async willPick(...paths: [string, ...string[]]): Promise<void> {
    await this.electron.evaluate(({ dialog }, filePaths) => {
      dialog.showOpenDialog = async () => ({ canceled: false, filePaths });
      dialog.showSaveDialog = async () => ({ canceled: false, filePath: filePaths[0] });
    }, paths);
  }

  /** Drags real files in, as from a file manager. Resolves with the means to let go. */
  async drag(...files: string[]): Promise<() => Promise<void>> {
    const session = await this.page.context().newCDPSession(this.page);
    const event = { x: 500, y: 200, data: { items: [], files, dragOperationsMask: 1 } };
    await session.send('Input.dispatchDragEvent', { type: 'dragEnter', ...event });
    await session.send('Input.dispatchDragEvent', { type: 'dragOver', ...event });
    return async () => {
      await session.send('Input.dispatchDragEvent', { type: 'drop', ...event });
      await session.detach();
    };
  }

  async drop(file: string): Promise<void> {
    const letGo = await this.drag(file);
    await letGo();
  }

  /** Records links in place of starting the system's browser. */
  async recordOpenedLinks(): Promise<() => Promise<string[]>> {
    const links = await this.electron.evaluateHandle(({ shell }) => {
      const opened: string[] = [];
      shell.openExternal = async (url) => void opened.push(url);
      return opened;
    });
    return () => links.jsonValue();
  }
}
