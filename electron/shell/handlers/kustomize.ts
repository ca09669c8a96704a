import { clipboard, dialog, type BrowserWindow } from 'electron';
import { writeFile } from 'node:fs/promises';
import type { PreviewRequest, PreviewState } from '../../../shared/kustomize';
import { hideCredentials } from '../../../shared/source/credentials';
import { describeSource } from '../../../shared/source/describe';
import { codeOf, Failure, messageOf } from '../../base/failure';
import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';
import { absolutePath } from '../user-path';

function fullSource(text: string): string {
  const source = text.trim();
  if (describeSource(source, 'auto').fetch !== 'local') return source;
  try {
    return absolutePath(source);
  } catch {
    throw new Failure(
      'invalid-argument',
      `"${hideCredentials(source)}" is neither a URL nor a full path. Enter the whole of it, or choose a folder.`,
    );
  }
}

async function save(window: BrowserWindow, name: string, text: string): Promise<boolean> {
  const { canceled, filePath } = await dialog.showSaveDialog(window, {
    title: 'Save the rendered YAML',
    defaultPath: `${name.replaceAll(/[^\w.-]+/g, '-')}.yaml`,
    filters: [{ name: 'YAML', extensions: ['yaml', 'yml'] }],
  });
  if (canceled) return false;
  try {
    // It may hold Secret values.
    await writeFile(filePath, text, { mode: 0o600 });
    return true;
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error);
    throw new Failure('write-failed', `${filePath} could not be written (${cause}). Choose another place.`);
  }
}

export function kustomizeHandlers(engines: Engines, window: BrowserWindow): HandlersOf<'kustomize'> {
  const { previews, examples, environmentReady } = engines;
  /** The state's copy has lost its credentials. */
  let last: PreviewRequest | undefined;
  const begin = async (request: PreviewRequest, compared?: PreviewState['compared']): Promise<void> => {
    last = request;
    await environmentReady;
    const options = { remember: !examples.serves(request.source) };
    if (compared) previews.compare(request, compared.from, compared.to, options);
    else previews.start(request, options);
  };
  return {
    'kustomize.preview': ({ source, mode }) => begin({ source: fullSource(source), mode, allowPrivate: false }),
    'kustomize.repeat': ({ allowPrivate, compared }) => {
      if (!last) throw new Failure('invalid-argument', 'Nothing has been previewed yet. Enter a URL first.');
      return begin({ ...last, allowPrivate }, compared);
    },
    'kustomize.cancel': () => previews.cancel(),
    'kustomize.correctedSource': ({ index }) => previews.correctedSource(index),
    'kustomize.objectText': ({ id, reveal }) => previews.objectText(id, reveal),
    'kustomize.fileText': ({ id, reveal }) => previews.fileText(id, reveal),
    'kustomize.diff': ({ id, reveal }) => previews.diff(id, reveal),
    'kustomize.search': ({ query }) => previews.search(query),
    'kustomize.copy': ({ id }) => clipboard.writeText(previews.output(id)),
    'kustomize.save': ({ id }) => {
      const object = previews.state.objects.find((candidate) => candidate.id === id);
      return save(window, object ? `${object.kind}-${object.name}`.toLowerCase() : 'rendered', previews.output(id));
    },
    'kustomize.forget': ({ source }) => previews.forget(source),
  };
}
