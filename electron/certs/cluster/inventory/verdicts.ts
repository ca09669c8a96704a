// Keeps the verdict on each listed Secret's chain.
import type { X509Certificate } from 'node:crypto';
import type { ChainVerdict, Purpose } from '../../../../shared/chain-verdict';
import type { SecretUse, WebhookUse } from '../../../../shared/tls-secrets';
import { pacer } from '../../../base/pace';
import { sameItems } from '../../../base/same-items';
import { describeCertificate } from '../../../pki/parse/describe';
import { verifyOwnChain } from '../../../pki/verify/own-chain';
import { systemRoots } from '../../../pki/verify/system-roots';
import type { TrustBundle } from '../../../pki/verify/trust-bundle';
import { asChain, type Chain } from '../../../pki/verify/verify-chain';
import type { RowSource } from './rows';
import type { SecretRecord } from './secret-record';
import { verdictOfApiServer } from './webhook-uses';

interface Kept {
  verdicts: (ChainVerdict | undefined)[];
  /** All that they were judged by, apart from the record and the time. */
  grounds: unknown[];
  changesAt: number;
}

/** Timers stand still while the computer sleeps, so the clock is looked at this often. */
const LONGEST_WAIT_MS = 60_000;

const isWebhook = (use: SecretUse): use is WebhookUse => use.kind === 'webhook';

/** A root's absence from a chain is no fault, so only these can tell anything. */
function intermediatesOf(sources: RowSource[]): Map<string, X509Certificate> {
  const found = new Map<string, X509Certificate>();
  const lists = sources.flatMap(({ record }) =>
    record ? [record.content.x509, record.content.beside?.certificates ?? []] : [],
  );
  for (const certificate of [...new Set(lists)].flat()) {
    const { isCa, subject, issuer, fingerprint256 } = describeCertificate(certificate);
    if (isCa && subject !== issuer) found.set(fingerprint256, certificate);
  }
  return found;
}

export class Verdicts {
  readonly #kept = new WeakMap<SecretRecord, Kept>();
  #reading = systemRoots();
  #system: TrustBundle = { label: '', certificates: [] };
  #seen: readonly X509Certificate[] = [];
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  /** `onDue` is called when time alone may have changed a verdict. */
  constructor(private readonly onDue: () => void) {}

  /** So that a root that was just installed counts. */
  readRoots(): void {
    this.#reading = systemRoots();
  }

  /** Judges only what has changed, and yields to the event loop on the way. */
  async addTo(sources: RowSource[]): Promise<void> {
    this.#system = await this.#reading;
    const seen = intermediatesOf(sources);
    const isSame =
      seen.size === this.#seen.length && this.#seen.every((each) => seen.has(describeCertificate(each).fingerprint256));
    if (!isSame) this.#seen = [...seen.values()];
    const pace = pacer();
    let dueAt = Infinity;
    for (const source of sources) {
      const { record, references } = source;
      if (!record) continue;
      const purpose = references.uses.some(({ kind }) => kind !== 'pod') ? 'server' : undefined;
      const webhooks = references.uses.filter(isWebhook);
      const grounds = [this.#system, this.#seen, purpose, ...webhooks];
      let kept = this.#kept.get(record);
      if (!kept || kept.changesAt <= Date.now() || !sameItems(kept.grounds, grounds)) {
        const verdicts = [record.content, ...record.content.others].map(({ x509 }, index) => {
          const chain = asChain(x509);
          if (!chain || index > 0) return chain && this.#judge(chain, record);
          return this.#judgeMain(chain, record, purpose, webhooks);
        });
        kept = { verdicts, grounds, changesAt: Math.min(...verdicts.map((each) => each?.changesAt ?? Infinity)) };
        this.#kept.set(record, kept);
        await pace();
        if (this.#closed) return;
      }
      source.verdicts = kept.verdicts;
      dueAt = Math.min(dueAt, kept.changesAt);
    }
    this.#wakeAt(dueAt);
  }

  onServed(chain: Chain, record: SecretRecord | undefined): ChainVerdict {
    return this.#judge(chain, record, 'server');
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #judge(chain: Chain, record: SecretRecord | undefined, purpose?: Purpose): ChainVerdict {
    const [beside, besideIsOwn] = [record?.content.beside, record?.besideIsOwn];
    return verifyOwnChain(chain, {
      beside,
      besideIsOwn,
      system: this.#system,
      seen: this.#seen,
      purpose,
      now: Date.now(),
    });
  }

  /** A caBundle can vouch for a chain. That it refuses one counts only once a pod is seen to serve it. */
  #judgeMain(chain: Chain, record: SecretRecord, purpose: Purpose | undefined, webhooks: WebhookUse[]): ChainVerdict {
    const own = this.#judge(chain, record, purpose);
    if (own.outcome !== 'not-checked') return own;
    const all = webhooks.map((use) => verdictOfApiServer(use, record.namespace, chain, Date.now()));
    const refused = all.find((each) => each?.outcome === 'refused');
    if (refused) {
      const message = `A webhook's calls fail at any pod that serves this chain. ${refused.problem.message}`;
      return { ...own, problem: { code: refused.problem.code, message } };
    }
    return all.every((each) => each?.outcome === 'accepted') ? (all[0] ?? own) : own;
  }

  #wakeAt(dueAt: number): void {
    clearTimeout(this.#timer);
    if (this.#closed || dueAt === Infinity) return;
    const look = (): void => (Date.now() < dueAt ? this.#wakeAt(dueAt) : this.onDue());
    this.#timer = setTimeout(look, Math.min(dueAt - Date.now(), LONGEST_WAIT_MS));
  }
}
