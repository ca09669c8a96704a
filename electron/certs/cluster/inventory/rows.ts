import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { ChainVerdict } from '../../../../shared/chain-verdict';
import type { Problem } from '../../../../shared/problem';
import {
  secretId,
  type HeldPair,
  type ManagedCertificate,
  type SecretUse,
  type TlsSecret,
} from '../../../../shared/tls-secrets';
import { sameItems } from '../../../base/same-items';
import { fingerprintsOf } from '../../entries/summary';
import type { Lookup, Place } from './lookups';
import { timeOf } from './pod-facts';
import type { References } from './references';
import type { PairContent } from './secret-content';
import type { SecretRecord } from './secret-record';
import { warningsOf } from './warnings';

export interface RowSource extends Lookup {
  references: References;
  /** For the record's pair, and then for each of its others. */
  verdicts?: (ChainVerdict | undefined)[];
}

/** A row crosses IPC, so what can verify a signature is kept beside it. By the row's chain. */
const records = new WeakMap<TlsSecret['chain'], SecretRecord>();

/** What a row was made from, even a row that has been replaced since. */
export const recordOf = ({ chain }: TlsSecret): SecretRecord | undefined => records.get(chain);

const KIND_ORDER: SecretUse['kind'][] = ['pod', 'ingress', 'gateway', 'webhook'];

const byKindAndName = (a: SecretUse, b: SecretUse): number =>
  KIND_ORDER.indexOf(a.kind) - KIND_ORDER.indexOf(b.kind) || Number(a.name > b.name) - Number(a.name < b.name);

const managerOf = ({ certificates }: References, record: SecretRecord | undefined): ManagedCertificate | undefined =>
  certificates.find(({ name }) => name === record?.certificate) ?? certificates[0];

function missing({ name, certificates: [certificate] }: References): Problem {
  const next = certificate
    ? `See why Certificate ${certificate.name} has not written it.`
    : 'Create it, or correct the name where it is used.';
  return { code: 'not-found', message: `Secret ${name} does not exist. ${next}` };
}

const pairOf = ({ heldIn, chain, keyMatches, problem }: PairContent, verdict: ChainVerdict | undefined): HeldPair => ({
  chain,
  ...(heldIn && { heldIn }),
  ...(keyMatches !== undefined && { keyMatches }),
  ...(problem && { problem }),
  ...(verdict && { verdict }),
});

function revisionOf(
  { references: { uses }, record }: RowSource,
  problem: Problem | undefined,
  managed: ManagedCertificate | undefined,
): string {
  const caBundles = uses.flatMap((use) => (use.kind === 'webhook' ? fingerprintsOf(use.caBundle) : []));
  const held = record?.content.revision ?? managed?.notAfter;
  return hash('sha256', JSON.stringify([held, problem?.code, caBundles.toSorted()]), 'base64');
}

/** A label moves the time of a Secret's writer too, so cert-manager's word counts where it is the earlier. */
function changeTime(
  {
    content: {
      chain: [leaf],
    },
    changedAt,
  }: SecretRecord,
  managed: ManagedCertificate | undefined,
): number | undefined {
  const issuedAt = managed?.notAfter === leaf?.notAfter ? timeOf(managed?.issuedAt) : undefined;
  return changedAt && Math.min(changedAt, issuedAt ?? Infinity);
}

function rowOf(context: string, source: RowSource): TlsSecret {
  const { references, record, problem: unread, verdicts = [] } = source;
  const { namespace, name, uses } = references;
  const managed = managerOf(references, record);
  const problem = unread ?? (record ? record.content.problem : missing(references));
  const changedAt = record ? changeTime(record, managed) : unread && timeOf(managed?.issuedAt);
  const otherPairs = record?.content.others.map((pair, index) => pairOf(pair, verdicts[index + 1])) ?? [];
  if (record) records.set(record.content.chain, record);
  return {
    id: secretId({ context, namespace, name }),
    context,
    namespace,
    name,
    ...(record ? pairOf(record.content, verdicts[0]) : { chain: [] }),
    ...(otherPairs.length > 0 && { otherPairs }),
    revision: revisionOf(source, problem, managed),
    ...(problem && { problem }),
    ...(changedAt !== undefined && { changedAt }),
    ...(record?.createdImmutable && { createdImmutable: true }),
    uses: uses.toSorted(byKindAndName),
    ...(managed && { managed }),
    warnings: [...(record?.content.warnings ?? []), ...warningsOf(references, record?.content.x509[0])],
  };
}

const sameSource = (a: RowSource, b: RowSource): boolean =>
  a.record === b.record &&
  a.problem === b.problem &&
  sameItems(a.references.uses, b.references.uses) &&
  a.verdicts === b.verdicts &&
  sameItems(a.references.certificates, b.references.certificates);

/** Turns sources into rows. A row that has not changed stays the same object, so the window is not sent it again. */
export class Rows {
  byId: ReadonlyMap<string, TlsSecret> = new Map();
  readonly #sources = new WeakMap<TlsSecret, RowSource>();

  constructor(private readonly context: string) {}

  has({ namespace, name }: Place): boolean {
    return this.byId.has(secretId({ context: this.context, namespace, name }));
  }

  update(sources: RowSource[]): void {
    const rows = new Map<string, TlsSecret>();
    let changed = sources.length !== this.byId.size;
    for (const source of sources) {
      const { namespace, name } = source.references;
      const id = secretId({ context: this.context, namespace, name });
      const before = this.byId.get(id);
      const row = this.#current(source, before);
      this.#sources.set(row, source);
      rows.set(id, row);
      changed ||= row !== before;
    }
    if (changed) this.byId = rows;
  }

  #current(source: RowSource, before: TlsSecret | undefined): TlsSecret {
    const madeFrom = before && this.#sources.get(before);
    if (before && madeFrom && sameSource(madeFrom, source)) return before;
    const row = rowOf(this.context, source);
    return before && isDeepStrictEqual(before, row) ? before : row;
  }
}
