import { isUtf8 } from 'node:buffer';
import { rename } from 'node:fs/promises';
import type { Problem } from '../../shared/problem';
import { Emitter } from '../base/emitter';
import { codeOf, Failure, messageOf } from '../base/failure';
import { parseJsonObject } from '../base/json';
import { readUserFile } from '../base/read-file';
import { decodeText } from '../base/text';
import { removeLeftovers, writeAtomically } from './atomic-write';
import { defaultSettings, SETTINGS_VERSION, settingsSchema, type Settings } from './schema';

const NOT_SAVED = 'Changes that you make now will not be saved.';

/** What the user saved, in one JSON file. A file that it cannot take in whole is never written over. */
export class SettingsStore {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  value: Settings = defaultSettings();
  /** Why the file was not loaded, or the last change not saved. */
  problem: Problem | undefined;
  #writable = false;
  #unsaved = false;
  #saving = Promise.resolve();

  constructor(readonly file: string) {}

  /** Never rejects. Call it once, before any update. */
  async load(): Promise<void> {
    try {
      await this.#take(await this.#read());
    } catch (error) {
      if (codeOf(error) === 'file-not-found') this.#writable = true;
      else this.problem = { code: 'settings-unreadable', message: `${messageOf(error)} ${NOT_SAVED}` };
    }
    if (this.#writable) await removeLeftovers(this.file);
    this.#changed.emit();
  }

  /** Applies the change at once and saves it in the background. It throws if the result could not be loaded again. */
  update(change: Partial<Settings>): void {
    settingsSchema.parse({ ...this.value, ...change });
    this.value = { ...this.value, ...change };
    this.#unsaved = true;
    this.#saving = this.#saving.then(() => this.#save());
    this.#changed.emit();
  }

  /** Resolves once every change has been written, or has failed to be. */
  flush(): Promise<void> {
    return (this.#saving = this.#saving.then(() => this.#save()));
  }

  /** Letters of another encoding would be lost in the decoding, and the next write would make that final. */
  async #read(): Promise<string> {
    const bytes = await readUserFile(this.file);
    const text = decodeText(bytes);
    if (!text.includes('\uFFFD') || isUtf8(bytes)) return text;
    throw new Failure('bad-encoding', `${this.file} is not UTF-8. Save it as UTF-8 while Fairlead is closed.`);
  }

  async #take(text: string): Promise<void> {
    const json = parseJsonObject(text);
    if (typeof json?.version === 'number' && json.version > SETTINGS_VERSION) {
      const message = `${this.file} is from a newer Fairlead, so it was left alone. ${NOT_SAVED} Update Fairlead.`;
      this.problem = { code: 'settings-newer', message };
      return;
    }
    const result = settingsSchema.safeParse(json);
    if (result.success) this.value = result.data;
    else {
      const aside = `${this.file}.damaged-${new Date().toISOString().replace(/\D/g, '')}`;
      await rename(this.file, aside);
      const cause = json ? `"${result.error.issues[0]?.path.join('.')}" is not valid` : 'it is not valid JSON';
      const next = `It was kept as ${aside}. To get it back, mend it and restore its name while Fairlead is closed.`;
      this.problem = { code: 'settings-damaged', message: `The settings file could not be used: ${cause}. ${next}` };
    }
    this.#writable = true;
  }

  async #save(): Promise<void> {
    if (!this.#writable || !this.#unsaved) return;
    this.#unsaved = false;
    try {
      await writeAtomically(this.file, `${JSON.stringify(this.value, undefined, 2)}\n`, 0o600);
      if (this.problem?.code !== 'settings-not-saved') return;
      this.problem = undefined;
    } catch (error) {
      this.#unsaved = true;
      const cause = codeOf(error) ?? messageOf(error);
      const message = `${this.file} could not be written (${cause}). Check the disk's space and the folder's permissions.`;
      this.problem = { code: 'settings-not-saved', message };
    }
    this.#changed.emit();
  }
}
