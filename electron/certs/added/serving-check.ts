import net from 'node:net';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { leafOf } from '../../../shared/cert-lifetime';
import type { CertEndpoint, CertEntry, CertificateInfo, Serving } from '../../../shared/certs';
import { Backoff } from '../../base/backoff';
import { Failure, toProblem } from '../../base/failure';
import { describeCertificate } from '../../pki/parse/describe';
import type { Bundle } from '../../pki/parse/material';
import { isSelfSigned, isSignedBy } from '../../pki/verify/paths';
import { verifyChain, type Chain } from '../../pki/verify/verify-chain';
import type { EntryHandle } from '../certificates';
import { fingerprintsOf } from '../entries/summary';
import type { Verdicts } from '../verdicts/verdicts';
import { compareServed, type Held } from './compare-served';
import { servedChain, type Address } from './served-chain';

export type FindForwardAddress = (endpoint: Extract<CertEndpoint, { kind: 'forward' }>) => Address | undefined;

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 30_000;
const AGREED_RECHECK_MS = 60_000;
const MOST_REMEMBERED = 50;

/** An IP address or localhost is usually a tunnel or one backend, and not the name that clients ask for. */
function nameOf(endpoint: CertEndpoint): string | undefined {
  if (endpoint.serverName || endpoint.kind === 'forward') return endpoint.serverName;
  return net.isIP(endpoint.host) || endpoint.host.toLowerCase() === 'localhost' ? undefined : endpoint.host;
}

function leafFirst(kind: CertEntry['kind'], certificates: CertificateInfo[]): CertificateInfo[] {
  const leaf = leafOf({ kind: 'bundle', inUse: certificates }) ?? leafOf({ kind, inUse: certificates });
  return leaf ? [leaf, ...certificates.filter((each) => each !== leaf)] : certificates;
}

const agrees = (serving: Serving): boolean =>
  serving.phase === 'current' || (serving.phase === 'verified' && serving.verdict.outcome !== 'refused');

/** Judges what an endpoint serves against an added entry's files, and notes the outcome on the entry. */
export class ServingCheck {
  readonly #backoff = new Backoff(FIRST_RETRY_MS, LAST_RETRY_MS);
  #held: Held = { onDisk: [], former: [] };
  #endpoint: CertEndpoint | undefined;
  #address: Address | undefined;
  /** What the last handshake showed, until the next begins. */
  #seen: { sent: Chain; checkedAt: number } | undefined;
  #attempt: AbortController | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly handle: EntryHandle<Bundle>,
    private readonly verdicts: Verdicts,
    private readonly findForwardAddress: FindForwardAddress,
  ) {
    this.#filesChanged();
    handle.onChange(() => this.#filesChanged());
  }

  get endpoint(): CertEndpoint | undefined {
    return this.#endpoint;
  }

  setEndpoint(endpoint: CertEndpoint | undefined): void {
    this.#endpoint = endpoint;
    this.checkNow();
  }

  checkNow(): void {
    this.#note({ phase: 'checking' });
    this.stop();
    this.#backoff.reset();
    void this.#check();
  }

  /** A check is itself a connection that changes the forward's state, so only a new address counts. */
  forwardsChanged(): void {
    if (this.#endpoint?.kind !== 'forward') return;
    if (!isDeepStrictEqual(this.#addressOf(this.#endpoint), this.#address)) this.checkNow();
  }

  /** Needs no new handshake. */
  async trustChanged(): Promise<void> {
    const seen = this.#seen;
    const serving = seen && (await this.#judge(seen.sent, seen.checkedAt));
    if (serving && seen === this.#seen) this.#note(serving);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#attempt?.abort();
    this.#seen = undefined;
  }

  #note(serving: Serving): void {
    this.handle.setNotes({ added: true, ...(this.#endpoint && { endpoint: this.#endpoint, serving }) });
  }

  #addressOf(endpoint: CertEndpoint): Address | undefined {
    const address = endpoint.kind === 'forward' ? this.findForwardAddress(endpoint) : endpoint;
    return address && { host: address.host, port: address.port };
  }

  #filesChanged(): void {
    const { kind, status, inUse, onDisk: rejected } = this.handle.entry;
    const before = this.#held;
    const onDisk = leafFirst(kind, rejected ?? inUse);
    const lastGood = 'problem' in status ? leafFirst(kind, inUse) : undefined;
    const isNew = fingerprintsOf(onDisk) !== fingerprintsOf(before.onDisk);
    if (!isNew && isDeepStrictEqual(lastGood, before.lastGood)) return;
    const former = isNew ? [...before.former, { chain: before.onDisk, until: Date.now() }] : before.former;
    this.#held = { onDisk, lastGood, former: former.slice(-MOST_REMEMBERED) };
    this.checkNow();
  }

  async #check(): Promise<void> {
    const endpoint = this.#endpoint;
    if (!endpoint) return;
    const { signal } = (this.#attempt = new AbortController());
    const address = (this.#address = this.#addressOf(endpoint));
    await this.handle.tried;
    if (signal.aborted) return;
    let serving: Serving;
    let sent: Chain | undefined;
    try {
      if (!address) throw new Failure('forward-not-running', 'That forward is not running. Start it to compare.');
      const remote = endpoint.kind === 'forward' ? endpoint.remote : endpoint.port;
      sent = await servedChain(address, endpoint.serverName, signal, remote);
      serving = await this.#judge(sent, Date.now());
    } catch (error) {
      serving = { phase: 'unreachable', problem: toProblem(error), checkedAt: Date.now() };
    }
    if (signal.aborted) return;
    this.#seen = sent && { sent, checkedAt: Date.now() };
    if (agrees(serving)) this.#backoff.reset();
    const changesAt = ('verdict' in serving ? serving.verdict.changesAt : undefined) ?? Infinity;
    const waitMs = Math.min(agrees(serving) ? AGREED_RECHECK_MS : this.#backoff.next(), changesAt - Date.now());
    if (address) this.#timer = setTimeout(() => void this.#check(), waitMs);
    this.#note(serving);
  }

  async #judge(sent: Chain, checkedAt: number): Promise<Serving> {
    const { x509, chain, entry } = this.handle;
    const name = this.#endpoint && nameOf(this.#endpoint);
    const demands = { now: Date.now(), purpose: 'server', name } as const;
    const seen = { served: describeCertificate(sent[0]), ...(name && { name }), checkedAt };
    // A CA that names a host looks like a server's own certificate, until a server shows one that it signed.
    const signedIt = chain?.[0].ca && sent.some((link) => !isSelfSigned(link) && isSignedBy(link, chain[0]));
    if (x509 && (!chain || signedIt)) {
      const bundle = { label: path.basename(entry.files[0] ?? ''), certificates: x509 };
      return { phase: 'verified', ...seen, verdict: verifyChain(sent, { ...demands, bundle }) };
    }
    const verdict = await this.verdicts.verifyServed(entry, sent, demands);
    const { onDisk, lastGood } = this.#held;
    if (onDisk.length === 0 && !lastGood?.length) return { phase: 'not-compared', ...seen, verdict };
    return { ...compareServed(sent.map(describeCertificate), this.#held, demands.now), ...seen, verdict };
  }
}
