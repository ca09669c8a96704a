import type { FetchMode } from '../../shared/kustomize';
import { parseRepoSpec } from '../../shared/source/repo-spec';
import { Failure, toProblem } from '../base/failure';
import type { Resolution } from '../remote/contract';
import { hideInProblem } from '../remote/hide';
import { parseCommandLine, usageError, wantsJson, type Command } from './command';
import { printJson, say } from './report';
import { jsonOf, listing, parsedListing, sayFindings } from './resolve-report';

const OPTIONS = {
  json: { type: 'boolean' },
  render: { type: 'boolean' },
  'parse-only': { type: 'boolean' },
  as: { type: 'string' },
  'allow-private': { type: 'boolean' },
} as const;

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function modeOf(as: string | undefined): FetchMode {
  if (as === undefined) return 'auto';
  if (as === 'file' || as === 'git') return as;
  throw usageError(`"${as}" is no way to fetch. Use --as file or --as git.`);
}

async function preview(source: string, mode: FetchMode, allowPrivate: boolean): Promise<Resolution> {
  const stopping = new AbortController();
  const [{ Resolver }, { defaultCacheDir }] = await Promise.all([
    import('../remote/resolver'),
    import('../remote/git/cache-dir'),
  ]);
  const resolver = new Resolver({ cacheDir: defaultCacheDir(process.env) });
  // Git has a process group of its own and would outlive us, so not even a second Ctrl+C cuts the tidying short.
  const stop = (): void => stopping.abort();
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    return await resolver.resolve({ source, mode, allowPrivate, signal: stopping.signal });
  } catch (error) {
    throw stopping.signal.aborted ? new Failure('cancelled', 'The preview was cancelled.') : error;
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}

async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine('resolve', args, OPTIONS);
  const [source, ...extra] = positionals;
  if (source === undefined || extra.length > 0) {
    throw usageError('Name one URL or folder, in quotes, as in "fairlead resolve overlays/prod".');
  }
  const mode = modeOf(values.as);
  if (values['parse-only']) {
    if (values.render) throw usageError('--parse-only builds nothing. Leave out either it or --render.');
    // The JSON is kustomize's reading exactly, credentials included: a script may clone from it.
    if (values.json) printJson({ git: parseRepoSpec(source) });
    else process.stdout.write(parsedListing(source));
    return 0;
  }
  const resolution = await preview(source, mode, values['allow-private'] === true);
  if (values.json) printJson({ ...jsonOf(resolution), ...(values.render && { yaml: resolution.yaml }) });
  else {
    process.stdout.write(values.render ? (resolution.yaml ?? '') : listing(resolution));
    sayFindings(resolution);
  }
  return resolution.failure ? 1 : 0;
}

export const resolve: Command = (args) =>
  run(args).catch((thrown: unknown) => {
    const error = hideInProblem(toProblem(thrown));
    if (wantsJson(args)) printJson({ ok: false, objects: [], error, suggestions: [] });
    else say(`error: ${error.message}`);
    return error.code === 'cancelled' ? 130 : 1;
  });
