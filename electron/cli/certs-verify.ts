import { existsSync } from 'node:fs';
import { hostName } from '../../shared/cert-schemas';
import type { CertificateInfo } from '../../shared/certs';
import { linksOf, type ChainLink } from '../../shared/chain-links';
import { acceptanceOf, shortKey, type Purpose, type Verification } from '../../shared/chain-verdict';
import type { Problem } from '../../shared/problem';
import { codeOf, Failure, messageOf, toProblem } from '../base/failure';
import { oneLine } from '../base/text';
import { servedChain, type Address } from '../certs/added/served-chain';
import { verifyFile, verifySent } from '../certs/verify/verify-subject';
import { readBundle, readChain } from '../pki/parse/read-material';
import type { TrustBundle } from '../pki/verify/trust-bundle';
import { toSecond } from '../pki/verify/wording';
import { readInput, unlocker } from './certs-input';
import { parseCommandLine, usageError, wantsJson, type Command } from './command';
import { printJson, say } from './report';

interface VerifyReport {
  ok: boolean;
  /** Leaf first, as far as signatures lead. */
  chain: CertificateInfo[];
  name?: string;
  usage?: Purpose;
  trustedFrom?: number;
  culprit?: number;
  namesake?: CertificateInfo;
  warnings: Problem[];
  error?: Problem;
}

const OPTIONS = {
  json: { type: 'boolean' },
  ca: { type: 'string' },
  name: { type: 'string' },
  usage: { type: 'string' },
} as const;

/** A file of that name wins. */
function addressOf(argument: string): Address | undefined {
  const [, scheme, ipv6, name, digits] =
    /^(https:\/\/)?(?:\[([\w:.%]+)\]|([\w.-]+))(?::(\d+))?(?:\/.*)?$/i.exec(argument) ?? [];
  const host = ipv6 ?? name;
  if (!host || !(scheme ?? digits) || existsSync(argument)) return undefined;
  const port = Number(digits ?? 443);
  if (port < 1 || port > 65_535) throw usageError(`A port is a number from 1 to 65535, and not ${digits}.`);
  return { host, port };
}

async function verify(args: string[]): Promise<Verification> {
  const { values, positionals } = parseCommandLine('certs verify', args, OPTIONS);
  const [subject, ...extra] = positionals;
  if (!subject || extra.length > 0) {
    throw usageError('Name one file or server, as in "fairlead certs verify example.com:443".');
  }
  const { name, usage: purpose } = values;
  if (name !== undefined && !hostName.safeParse(name).success) {
    throw usageError('--name takes a host name or an IP address, as in --name web.shop.svc.');
  }
  if (purpose !== undefined && purpose !== 'server' && purpose !== 'client') {
    throw usageError('--usage is server or client. Give one of those.');
  }
  async function read(argument: string, path: string, reader: typeof readBundle): Promise<TrustBundle> {
    const input = await readInput(argument, path);
    const { x509 } = await unlocker()(input.label, (passphrase) => reader(input, passphrase));
    return { label: oneLine(input.label), certificates: x509 };
  }
  const bundle = values.ca === undefined ? undefined : await read('--ca', values.ca, readBundle);
  const address = addressOf(subject);
  if (address) {
    const sent = await servedChain(address, name, new AbortController().signal);
    return verifySent(sent, { bundle, name: name ?? address.host, purpose });
  }
  const file = await read('FILE', subject, readChain).catch((error: unknown) => {
    if (codeOf(error) !== 'file-not-found') throw error;
    throw new Failure('file-not-found', `${messageOf(error)} For a server, give HOST:PORT.`);
  });
  return verifyFile(file, { bundle, name, purpose });
}

function reportOf({ verdict, name, purpose }: Verification): VerifyReport {
  const { outcome, chain, trustedFrom, warnings } = verdict;
  return {
    ok: outcome === 'accepted',
    chain,
    name,
    usage: purpose,
    trustedFrom,
    ...(verdict.outcome === 'refused' && { culprit: verdict.culprit, namesake: verdict.namesake }),
    warnings,
    ...('problem' in verdict && { error: verdict.problem }),
  };
}

function lineOf({ name, role, info, mark, note }: ChainLink, index: number, all: ChainLink[]): string {
  const depth = all.slice(0, index + 1).filter((link) => link.mark !== 'namesake').length - 1;
  const branch = mark === 'namesake' ? '!= ' : index > 0 ? '`- ' : '';
  const facts = [
    role.toLowerCase(),
    info?.isCa && `key ${shortKey(info)}`,
    info && `until ${toSecond(info.notAfter)}`,
    note,
  ];
  const text = oneLine(`${name} (${facts.filter(Boolean).join(', ')})`);
  return `${'   '.repeat(Math.max(depth - 1, 0))}${branch}${text}${mark === 'broken' ? '  <- breaks here' : ''}\n`;
}

export const certsVerify: Command = async (args) => {
  const found = await verify(args).catch(toProblem);
  const report = 'verdict' in found ? reportOf(found) : { ok: false, chain: [], warnings: [], error: found };
  if (wantsJson(args)) printJson(report);
  else {
    if ('verdict' in found) {
      process.stdout.write(linksOf(found.verdict).map(lineOf).join(''));
      if (report.ok) process.stdout.write(`\n${acceptanceOf(found)}\n`);
    }
    if (report.error) say(`error: ${report.error.message}`);
    for (const { message } of report.warnings) say(`warning: ${message}`);
  }
  return report.ok ? 0 : 1;
};
