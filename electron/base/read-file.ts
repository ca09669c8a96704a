import { constants, createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { codeOf, Failure, messageOf } from './failure';

export const MAX_FILE_BYTES = 10 * 1024 * 1024;

const tooLarge = (path: string, limit: number): Failure =>
  new Failure('too-large', `${path} is over the limit of ${limit / 1024 / 1024} MiB. Is it the right file?`);

/** All of a stream, which is closed as soon as it passes the limit of a file. */
export async function readStream(label: string, stream: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > MAX_FILE_BYTES) throw tooLarge(label, MAX_FILE_BYTES);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** All that comes through a pipe, such as `<(command)`. Undefined for any other path. It waits for the writer. */
export async function readIfPipe(path: string): Promise<Buffer | undefined> {
  if (!(await stat(path).catch(() => undefined))?.isFIFO()) return undefined;
  return readStream(path, createReadStream(path));
}

/** Reads a file that a user named. A FIFO or a device could block or never end, so it is refused unopened. */
export async function readUserFile(path: string, limit = MAX_FILE_BYTES): Promise<Buffer> {
  try {
    const info = await stat(path);
    if (!info.isFile()) {
      const what = info.isDirectory() ? 'a folder' : 'a pipe, socket or device';
      throw new Failure('not-a-file', `${path} is ${what}. Name a regular file.`);
    }
    if (info.size > limit) throw tooLarge(path, limit);
    const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return await file.readFile().finally(() => file.close());
  } catch (error) {
    if (error instanceof Failure) throw error;
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ENOTDIR') {
      throw new Failure('file-not-found', `${path} does not exist. Check the path.`);
    }
    if (code === 'EACCES' || code === 'EPERM') {
      throw new Failure('file-unreadable', `You may not read ${path}. Check its owner and permissions.`);
    }
    throw new Failure('file-unreadable', `${path} could not be read (${code ?? messageOf(error)}). Check the path.`);
  }
}
