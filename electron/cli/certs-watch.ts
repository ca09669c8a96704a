import path from 'node:path';
import { decidingCertificate } from '../../shared/cert-lifetime';
import type { ReloadStatus } from '../../shared/certs';
import type { ChainVerdict } from '../../shared/chain-verdict';
import { codeOf, toProblem } from '../base/failure';
import { oneLine } from '../base/text';
import { chainIn } from '../certs/entries/chain-in';
import { verifyFile } from '../certs/verdicts/file-verdict';
import { Neighbours } from '../certs/verdicts/neighbours';
import { CLOCK_CHECK_MS } from '../certs/verdicts/verdicts';
import type { Bundle, Input } from '../pki/parse/material';
import { needsPassphrase } from '../pki/parse/errors';
import { readBundle, readChain, readPair } from '../pki/parse/read-material';
import { systemRoots } from '../pki/verify/system-roots';
import { FileWatcher } from '../pki/watch/file-watcher';
import { Reloader } from '../pki/watch/reloader';
import { sameSnapshot, type Snapshot } from '../pki/watch/snapshot';
import { checkPaths, parseCommandLine, usageError, wantsJson, type Command } from './command';
import { askPassphrase, PASSPHRASE_TRIES } from './passphrase';
import { say } from './report';
import { interrupted } from './signals';

type Read = (first: Input, second: Input | undefined, passphrase: string | undefined) => Promise<Bundle>;

/** A certificate named alone need not come with its key, but a key beside it must fit. */
const readPairOrChain: Read = (cert, key, passphrase) =>
  readPair(cert, key, passphrase).catch((error: unknown) => {
    if (key || codeOf(error) !== 'no-key') throw error;
    return readChain(cert, passphrase);
  });

function parseOptions(args: string[]): { files: string[]; read: Read } {
  const file = { type: 'string', multiple: true } as const;
  const { values, positionals } = parseCommandLine('certs watch', args, {
    json: { type: 'boolean' },
    cert: file,
    key: file,
    ca: file,
  });
  const { cert = [], key = [], ca = [] } = values;
  const files = [...cert, ...key, ...ca];
  if (positionals.length > 0 || cert.length + ca.length !== 1 || key.length > cert.length) {
    throw usageError('Name one pair with "--cert FILE [--key FILE]", or one bundle with "--ca FILE".');
  }
  checkPaths({ '--cert': cert[0], '--key': key[0], '--ca': ca[0] });
  return { files, read: cert.length > 0 ? readPairOrChain : (input, _, passphrase) => readBundle(input, passphrase) };
}

/** Keeps the passphrase, and asks again only for new content: a retry must not bring the prompt back. */
function withPassphrase(read: Read): (inputs: Input[]) => Promise<Bundle> {
  let passphrase: string | undefined;
  let askedFor: Snapshot | undefined;
  return async (inputs) => {
    const [first, second] = inputs;
    if (!first) throw new RangeError('There is no file to read.');
    for (let triesLeft = sameSnapshot({ inputs }, askedFor) ? 0 : PASSPHRASE_TRIES; ; triesLeft--) {
      try {
        return await read(first, second, passphrase);
      } catch (error) {
        if (triesLeft === 0 || !needsPassphrase(codeOf(error))) throw error;
        askedFor = { inputs };
        const answer = await askPassphrase((second ?? first).label);
        if (answer === undefined || answer === passphrase) throw error;
        passphrase = answer;
      }
    }
  };
}

const kindOf = (inUse: Bundle | undefined): 'pair' | 'bundle' => (inUse && 'key' in inUse ? 'pair' : 'bundle');

function jsonLine(status: ReloadStatus, inUse?: Bundle, verdict?: ChainVerdict): string {
  return JSON.stringify({
    state: status.phase,
    inUse: inUse?.certificates.map(({ fingerprint256 }) => fingerprint256) ?? [],
    error: 'problem' in status ? status.problem : undefined,
    trust: verdict && { outcome: verdict.outcome, ...('problem' in verdict && verdict.problem) },
  });
}

/** The end that the window shows: that of the chain's worst link, which need not be its first. */
function validity(inUse: Bundle | undefined, verdict: ChainVerdict | undefined): string {
  const now = Date.now();
  const deciding = decidingCertificate({ kind: kindOf(inUse), inUse: inUse?.certificates ?? [], verdict }, now);
  if (!deciding) return '';
  const whose = deciding === inUse?.certificates[0] ? '' : `${deciding.name} `;
  return `${whose}${now > Date.parse(deciding.notAfter) ? 'expired at' : 'valid until'} ${deciding.notAfter}`;
}

function trustText(verdict: ChainVerdict | undefined): string {
  if (!verdict) return '';
  if (verdict.outcome === 'accepted') return `. Valid against ${verdict.bundle}.`;
  return `. ${verdict.outcome === 'refused' ? 'Refused: ' : ''}${verdict.problem.message}`;
}

function textLine(status: ReloadStatus, inUse?: Bundle, verdict?: ChainVerdict): string {
  const [first, ...rest] = inUse?.certificates ?? [];
  const name = first && `${first.name}${rest.length > 0 ? ` and ${rest.length} more` : ''}`;
  const detail =
    'problem' in status
      ? `${status.problem.message} ${name ? `Still in use: ${name}.` : 'Nothing is in use.'}`
      : `${name}, ${validity(inUse, verdict)}, SHA-256 ${first?.fingerprint256}${trustText(verdict)}`;
  return `${status.phase.padEnd(8)}${oneLine(detail, 2000)}`;
}

async function watch(args: string[], json: boolean): Promise<void> {
  const { files, read } = parseOptions(args);
  const stopped = interrupted();
  const fileWatcher = new FileWatcher();
  const file = path.resolve(files[0] ?? '');
  let printed: { line?: string; value?: Bundle } = {};
  let timer: NodeJS.Timeout | undefined;
  const neighbours = new Neighbours(fileWatcher, path.dirname(file));
  const [system] = await Promise.all([systemRoots(), neighbours.first]);
  const reloader = new Reloader(fileWatcher, { files, parse: withPassphrase(read) });

  function print(): void {
    if (reloader.status.phase === 'loading') return;
    const { status, value } = reloader;
    const [chain, now] = [value && chainIn(kindOf(value), value.x509), Date.now()];
    const hasKey = kindOf(value) === 'pair';
    const verdict =
      chain &&
      verifyFile(chain, {
        file,
        hasKey,
        inFile: value?.beside,
        neighbours: neighbours.value,
        system,
        watched: [],
        now,
      });
    clearTimeout(timer);
    if (verdict?.changesAt) timer = setTimeout(print, Math.min(verdict.changesAt - now, CLOCK_CHECK_MS));
    const line = (json ? jsonLine : textLine)(status, value, verdict);
    // Other bad bytes with the same problem are no news.
    if (line === printed.line && value === printed.value) return;
    process.stdout.write(json ? `${line}\n` : `${new Date().toTimeString().slice(0, 8)} ${line}\n`);
    if (value !== printed.value) for (const warning of value?.warnings ?? []) say(`warning: ${warning}`);
    printed = { line, value };
  }

  reloader.onChange(print);
  neighbours.onChange(print);
  await stopped;
  clearTimeout(timer);
  neighbours.close();
  reloader.close();
  await fileWatcher.close();
  // A prompt that is still open would keep the process alive.
  if (process.stdin.isTTY) process.stdin.destroy();
}

export const certsWatch: Command = async (args) => {
  const json = wantsJson(args);
  try {
    await watch(args, json);
    return 0;
  } catch (error) {
    if (!json) throw error;
    process.stdout.write(`${jsonLine({ phase: 'failed', problem: toProblem(error) })}\n`);
    return 1;
  }
};
