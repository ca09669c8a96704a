// A kubeconfig that the user added stands alone, as with --kubeconfig. Its names get its path, so that none can clash.
import { homedir } from 'node:os';
import path from 'node:path';
import { CONSENT_NEEDED, type AddedOrigin, type ConsentRequest } from '../../../shared/cluster';
import { isInside } from '../../base/is-inside';
import { isRecord } from '../../base/json';
import { loadKubeconfig, nameOf, type Kubeconfig, type KubeconfigFile } from './load';
import { consentRequestOf } from './consent';
import { resolveProfile } from './profile';

export interface AddedKubeconfig {
  file: string;
  /** The fingerprints of the requests that the user has allowed, for plugins and for files. */
  allowedPlugins: string[];
}

const NOT_ALLOWED_YET = {
  code: CONSENT_NEEDED,
  message:
    'Its kubeconfig signs in with a program or a file on this computer. Choose the context to see which, and allow it.',
};

/** With `~` and forward slashes, since it is saved and exported as part of a context's name. */
export const placeOf = (file: string): string =>
  (isInside(homedir(), file) ? path.join('~', path.relative(homedir(), file)) : file).replaceAll(path.sep, '/');

export const addedName = (name: string, file: string): string => `${name} @ ${placeOf(file)}`;

/** The shortest end of the path that none of the others has. */
function distinctEnd(file: string, others: string[]): string {
  const names = placeOf(file).split('/');
  const ends = names.map((_, index) => names.slice(-index - 1).join('/'));
  return ends.find((end) => !others.some((other) => placeOf(other).endsWith(`/${end}`))) ?? placeOf(file);
}

/** A context that is broken asks for nothing, since it cannot be used. */
function requestOf(config: Kubeconfig, name: string): Promise<ConsentRequest | undefined> | undefined {
  try {
    return consentRequestOf(resolveProfile(config, name));
  } catch {
    return undefined;
  }
}

async function addOne(config: Kubeconfig, read: KubeconfigFile, allowed: string[]): Promise<Map<string, AddedOrigin>> {
  const { file, problem } = read;
  const own = await loadKubeconfig([file], async () => [read]);
  // Unlike a file that kubectl merely looks for, this one is missed.
  const gone = `${file} does not exist. Put it back, or remove it under "Add a kubeconfig…".`;
  if (problem) config.problems.set(file, problem.code === 'file-not-found' ? { ...problem, message: gone } : problem);
  const qualified = (value: unknown): string | undefined => {
    const name = nameOf(value);
    return name && addedName(name, file);
  };
  for (const [name, entry] of own.clusters) config.clusters.set(addedName(name, file), entry);
  for (const [name, entry] of own.users) config.users.set(addedName(name, file), { ...entry, nameInFile: name });
  const origins = new Map<string, AddedOrigin>();
  for (const [name, { body }] of own.contexts) {
    const id = addedName(name, file);
    const linked = isRecord(body) ? { ...body, cluster: qualified(body.cluster), user: qualified(body.user) } : body;
    const request = await requestOf(own, name);
    const consent = request && !allowed.includes(request.fingerprint) ? request : undefined;
    config.contexts.set(id, { file, body: linked, consentNeeded: consent && NOT_ALLOWED_YET });
    origins.set(id, {
      file,
      place: placeOf(file),
      name,
      isCurrent: name === own.currentContext,
      ...(consent && { consent }),
    });
  }
  return origins;
}

/** Puts the files' entries into `config`, and says where each of their contexts came from. */
export async function addKubeconfigs(
  config: Kubeconfig,
  files: KubeconfigFile[],
  added: AddedKubeconfig[],
): Promise<Map<string, AddedOrigin>> {
  const filesByName = new Map([...config.contexts].map(([name, { file }]) => [name, [file]]));
  const origins = new Map<string, AddedOrigin>();
  for (const read of files) {
    const allowed = added.find(({ file }) => file === read.file)?.allowedPlugins ?? [];
    for (const [id, origin] of await addOne(config, read, allowed)) {
      origins.set(id, origin);
      filesByName.set(origin.name, [...(filesByName.get(origin.name) ?? []), origin.file]);
    }
  }
  for (const origin of origins.values()) {
    const others = filesByName.get(origin.name)?.filter((file) => file !== origin.file) ?? [];
    if (others.length > 0) origin.toldApartBy = distinctEnd(origin.file, others);
  }
  return origins;
}
