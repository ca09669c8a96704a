import type { ChildProcess } from 'node:child_process';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import spawn from 'cross-spawn';
import { codeOf, Failure } from '../../base/failure';
import type { Release } from './shop';

const data = (text: string): string => `data ${Buffer.byteLength(text)}\n${text}\n`;

/** With a fixed date, so that every run makes the same commits and the cache holds them once. */
const commit = ({ tag, files }: Release): string =>
  [
    `commit refs/heads/main\ncommitter Fairlead <demo@fairlead.invalid> 1700000000 +0000\n${data(tag)}deleteall\n`,
    ...Object.entries(files).map(([name, text]) => `M 100644 inline ${name}\n${data(text)}`),
    `\nreset refs/tags/${tag}\nfrom refs/heads/main\n\n`,
  ].join('');

/** A bare repository, made and served by the user's own git. */
export class Repository {
  readonly #dir: string;
  readonly #running = new Map<ChildProcess, Promise<void>>();

  constructor(dir: string) {
    this.#dir = dir;
  }

  /** Uses fast-import, which needs no identity and no signing key. */
  async create(releases: Release[]): Promise<void> {
    await this.#git(['init', '--bare', '--template=', '.']);
    await this.#git(['--git-dir=.', 'symbolic-ref', 'HEAD', 'refs/heads/main']);
    await this.#git(['--git-dir=.', 'fast-import', '--quiet'], Readable.from(releases.map(commit)));
  }

  /** Answers either request of git's smart HTTP: the discovery (GET) or the fetch (POST). */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const discovery = request.method === 'GET';
    const version2 = request.headers['git-protocol'] === 'version=2';
    response.setHeader('content-type', `application/x-git-upload-pack-${discovery ? 'advertisement' : 'result'}`);
    if (discovery && !version2) response.write('001e# service=git-upload-pack\n0000');
    const body = request.headers['content-encoding'] === 'gzip' ? request.pipe(createGunzip()) : request;
    const args = ['-c', 'uploadpack.allowAnySHA1InWant=true', 'upload-pack', '--stateless-rpc'];
    if (discovery) args.push('--advertise-refs');
    await this.#git([...args, '.'], body, response, { GIT_PROTOCOL: version2 ? 'version=2' : '' });
  }

  async close(): Promise<void> {
    for (const child of this.#running.keys()) child.kill();
    await Promise.allSettled(this.#running.values());
  }

  #git(args: string[], input = Readable.from([]), output?: Writable, extraEnv = {}): Promise<void> {
    // A variable such as GIT_DIR would point git at a repository of the user's.
    const inherited = Object.entries(process.env).filter(([name]) => !/^GIT_(?!EXEC_PATH$)/i.test(name));
    const child = spawn('git', args, {
      cwd: this.#dir,
      env: { ...Object.fromEntries(inherited), ...extraEnv },
      stdio: ['pipe', output ? 'pipe' : 'ignore', 'ignore'],
      windowsHide: true,
    });
    // Git may exit before it reads its input; the exit code tells whether that is a fault.
    if (child.stdin) pipeline(input, child.stdin).catch(() => undefined);
    if (child.stdout && output) pipeline(child.stdout, output).catch(() => child.kill());
    const ended = new Promise<void>((resolve, reject) => {
      const fail = (cause: string): void =>
        reject(new Failure('demo-failed', `The examples need git, which ${cause}. Install git, then try again.`));
      child.on('error', (error) => fail(codeOf(error) === 'ENOENT' ? 'is not on the PATH' : 'could not be started'));
      child.on('close', (code) => (code === 0 ? resolve() : fail(`failed with code ${code}`)));
    }).finally(() => this.#running.delete(child));
    this.#running.set(child, ended);
    return ended;
  }
}
