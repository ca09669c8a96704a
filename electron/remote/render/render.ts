import { mkdir, mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { codeOf, Failure } from '../../base/failure';
import { run, type RunOptions, type RunResult } from '../../base/process';
import { takingTurns } from '../scheduling';
import { MIB } from '../sizes';
import type { Visit } from '../tree/walk';
import { sealedEnvironment } from './environment';
import { explainFailure } from './explain';
import { restoreOrigins } from './origins';
import { MARK, planCopy, TOP, type Plan } from './plan';

const TIME_LIMIT_MINUTES = 10;
const MAX_OUTPUT_BYTES = 128 * MIB;
const RENDERERS = [
  { name: 'kustomize', command: 'kustomize', verb: 'build' },
  { name: 'kubectl kustomize', command: 'kubectl', verb: 'kustomize' },
];

export interface Rendered {
  yaml: string;
  renderer: string;
  warnings: string[];
}

async function writeCopy(copy: string, { files }: Plan, signal: AbortSignal): Promise<void> {
  const inTurn = takingTurns(16);
  const writes = [...files].map(([name, content]) =>
    inTurn(async () => {
      signal.throwIfAborted();
      const file = path.join(copy, name);
      await mkdir(path.dirname(file), { recursive: true });
      await writeFile(file, content);
    }),
  );
  // Every write must have ended before the copy can be removed.
  const failed = (await Promise.allSettled(writes)).find((each) => each.status === 'rejected');
  if (failed) throw cannotCopy(failed.reason);
}

const cannotCopy = (error: unknown): Failure =>
  new Failure(
    'copy-failed',
    `A copy to build could not be written in ${tmpdir()} (${codeOf(error)}). Check its space and permissions.`,
  );

async function runFirstInstalled(options: RunOptions): Promise<RunResult & { renderer: string }> {
  for (const { name, command, verb } of RENDERERS) {
    try {
      return { ...(await run(command, [verb, TOP], options)), renderer: name };
    } catch (error) {
      if (codeOf(error) !== 'program-not-found') throw error;
    }
  }
  throw new Failure(
    'no-renderer',
    'Every reference was found, but building needs kustomize or kubectl. Install either, and put it on the PATH.',
  );
}

/** Builds a tree with no broken reference, in a private copy that is gone when this settles. */
export async function render(visits: Visit[], env: NodeJS.ProcessEnv, signal: AbortSignal): Promise<Rendered> {
  const plan = planCopy(visits);
  const copy = await mkdtemp(path.join(tmpdir(), 'fairlead-build-')).then(
    (dir) => realpath(dir),
    (error: unknown) => Promise.reject(cannotCopy(error)),
  );
  try {
    await writeCopy(copy, plan, signal);
    const { exitCode, killedFor, stdout, stderr, renderer } = await runFirstInstalled({
      env: sealedEnvironment(env, copy),
      // Not the top kustomization's folder, where a shim would obey a fetched settings file.
      cwd: copy,
      timeoutMs: TIME_LIMIT_MINUTES * 60_000,
      maxOutputBytes: MAX_OUTPUT_BYTES,
      signal,
    });
    signal.throwIfAborted();
    if (killedFor) {
      const limit =
        killedFor === 'timeout' ? `${TIME_LIMIT_MINUTES} minutes` : `${MAX_OUTPUT_BYTES / MIB} MiB of output`;
      throw new Failure(killedFor, `The build was stopped after ${limit}. Preview a smaller part of the tree.`);
    }
    if (exitCode !== 0) throw await explainFailure(stderr, copy, plan, visits);
    const yaml = restoreOrigins(stdout.toString(), plan);
    const warnings = [...new Set(stderr.match(/(?<=^# Warning: ).*deprecated.*$/gm))].map(
      (text) => `kustomize says: ${text}`,
    );
    if (yaml.includes(MARK)) {
      warnings.push(`Paths that hold "${MARK}" name the preview's copy. kustomize itself would name the sources.`);
    }
    return { yaml, renderer, warnings };
  } finally {
    await rm(copy, { recursive: true, force: true, maxRetries: 3 });
  }
}
