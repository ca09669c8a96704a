import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../../../../shared/problem';
import { secretId, type ManagedCertificate, type SecretUse, type TlsSecret } from '../../../../shared/tls-secrets';
import type { Lookup, Place } from './lookups';
import { timeOf } from './pod-facts';
import type { References } from './references';
import type { SecretRecord } from './secret-record';
import { warningsOf } from './warnings';

export interface RowSource extends Lookup {
  references: References;
}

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

function rowOf(context: string, { references, record, problem: unread }: RowSource): TlsSecret {
  const { namespace, name, uses } = references;
  const managed = managerOf(references, record);
  const problem = unread ?? (record ? record.content.problem : missing(references));
  const changedAt = record ? record.changedAt : unread && timeOf(managed?.issuedAt);
  const { x509: _, ...content } = { ...record?.content };
  return {
    id: secretId({ context, namespace, name }),
    context,
    namespace,
    name,
    chain: [],
    ...content,
    ...(problem && { problem }),
    ...(changedAt !== undefined && { changedAt }),
    ...(record?.createdImmutable && { createdImmutable: true }),
    uses: uses.toSorted(byKindAndName),
    ...(managed && { managed }),
    warnings: [...(record?.content.warnings ?? []), ...warningsOf(references)],
  };
}

const sameItems = <T>(a: T[], b: T[]): boolean => a.length === b.length && a.every((item, index) => item === b[index]);

const sameSource = (a: RowSource, b: RowSource): boolean =>
  a.record === b.record &&
  a.problem === b.problem &&
  sameItems(a.references.uses, b.references.uses) &&
  sameItems(a.references.warnings, b.references.warnings) &&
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
