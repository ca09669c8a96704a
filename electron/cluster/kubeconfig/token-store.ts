// The one write to a kubeconfig. A refresh token may work only once, so kubectl needs the one that replaces it.
import { lstat, open, rm, writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure } from '../../base/failure';
import { asList, isRecord } from '../../base/json';
import { readUserFile } from '../../base/read-file';
import { nameOf, parseKubeconfig } from './load';
import type { OidcConfig } from './profile';
import { userSchema } from './schema';
import { withTokens, type Tokens } from './token-edit';

/** kubectl holds its lock for as long as one write takes. */
const LOCK_TRIES = 40;
const LOCK_RETRY_MS = 50;

const lockOf = (file: string): string => `${file}.lock`;

/** The user's tokens, unless that user has gone or now belongs to another provider. */
async function findTokens(bytes: Buffer, config: OidcConfig): Promise<{ index: number; tokens: Tokens } | undefined> {
  const users = asList((await parseKubeconfig(bytes, config.file)).users);
  const index = users.findIndex((each) => isRecord(each) && nameOf(each.name) === config.user);
  const entry = users[index];
  const fields = userSchema.safeParse(isRecord(entry) && entry.user).data?.['auth-provider']?.config;
  if (!fields || fields['idp-issuer-url'] !== config.issuer || fields['client-id'] !== config.clientId)
    return undefined;
  return { index, tokens: { 'id-token': fields['id-token'], 'refresh-token': fields['refresh-token'] } };
}

/** What the file holds at this moment, which may be ahead of its last load. */
export async function readTokens(config: OidcConfig): Promise<Tokens | undefined> {
  return readUserFile(config.file)
    .then(async (bytes) => (await findTokens(bytes, config))?.tokens)
    .catch(() => undefined);
}

async function retryWhileLocked(file: string, attempt: () => Promise<boolean>): Promise<void> {
  for (let tries = 0; tries < LOCK_TRIES; tries++) {
    if (await attempt()) return;
    await sleep(LOCK_RETRY_MS);
  }
  const message = `${lockOf(file)} keeps a renewed OIDC token from being saved. If no kubectl is running, delete it.`;
  throw new Failure('kubeconfig-locked', message);
}

/** Call it before a refresh token is spent. The lock is not held meanwhile, since kubectl does not wait for it. */
export const untilUnlocked = (file: string): Promise<void> =>
  retryWhileLocked(file, async () => !(await lstat(lockOf(file)).catch(() => undefined)));

async function takeLock(file: string): Promise<boolean> {
  try {
    await writeFile(lockOf(file), '', { flag: 'wx', mode: 0o600 });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/** In place, as client-go does, which keeps the file's links, owner, mode and ACL. It is never left empty. */
async function overwrite(file: string, before: Buffer, after: Buffer): Promise<void> {
  const write = async (bytes: Buffer): Promise<void> => {
    const handle = await open(file, 'r+');
    try {
      await handle.writeFile(bytes);
      await handle.truncate(bytes.length);
      await handle.sync();
    } finally {
      await handle.close();
    }
  };
  await write(after).catch(async (error: unknown) => {
    // A full disk may have taken only a part.
    await write(before);
    throw error;
  });
}

/** Saves under client-go's lock. A file whose refresh token is no longer `replaced` has a newer login, and is left. */
export async function saveTokens(config: OidcConfig, replaced: string | undefined, tokens: Tokens): Promise<void> {
  const { file } = config;
  await retryWhileLocked(file, () => takeLock(file));
  try {
    const before = await readUserFile(file);
    const found = await findTokens(before, config);
    if (!found || found.tokens['refresh-token'] !== replaced) return;
    const isOld = (held: Tokens | undefined, name: keyof Tokens): boolean => held?.[name] !== tokens[name];
    const names = (['id-token', 'refresh-token'] as const).filter((name) => tokens[name] && isOld(found.tokens, name));
    const after = await withTokens(before, found.index, Object.fromEntries(names.map((name) => [name, tokens[name]])));
    const saved = await findTokens(after, config).catch(() => undefined);
    if (names.some((name) => isOld(saved?.tokens, name))) {
      throw new Failure('invalid-kubeconfig', `Write the tokens of user "${config.user}" as plain values.`);
    }
    await overwrite(file, before, after);
  } finally {
    await rm(lockOf(file), { force: true });
  }
}
