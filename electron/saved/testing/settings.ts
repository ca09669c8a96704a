import { onTestFinished } from 'vitest';
import { tempDir, write } from '../../cluster/testing/fixture';
import { SettingsStore } from '../../settings/settings-store';

/** Loads a settings file of version 1 with these sections, or the file of an earlier launch. */
export async function openSettings(from: object | string = {}) {
  const file =
    typeof from === 'string'
      ? from
      : await write(await tempDir(), 'settings.json', JSON.stringify({ version: 1, ...from }));
  const settings = new SettingsStore(file);
  await settings.load();
  onTestFinished(() => settings.flush());
  return settings;
}
