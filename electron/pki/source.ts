import { createHash } from 'node:crypto';
import path from 'node:path';
import type { CertEntry, CertSource } from '../../shared/certs';
import type { Bundle, Input, Pair } from './parse/material';
import { readBundle, readPair } from './parse/read-material';

/** All that an entry shows of what its files hold. */
export type Content = Pick<Bundle, 'certificates' | 'warnings'> & Partial<Pick<Bundle, 'x509' | 'beside'>>;

/** A file to watch, or bytes from within a kubeconfig. Their label stays the same through a rotation. */
export type Part = { file: string } | (Input & { kubeconfig: string });

/** A certificate source: the files of a pair, CA bundle, token or kubeconfig, and how to parse them. */
export interface Source<T extends Content> {
  /** The same for the same files, from one run to the next. */
  id: string;
  kind: CertEntry['kind'];
  parts: [Part, ...Part[]];
  parse(inputs: [Input, ...Input[]], passphrase?: string): Promise<T>;
  /** What is usable of files that do not parse. It never replaces a state that did parse. */
  parsePartial?: (inputs: [Input, ...Input[]]) => Promise<T | undefined>;
}

export function createSource<T extends Content>(
  kind: CertEntry['kind'],
  parts: Source<T>['parts'],
  parse: Source<T>['parse'],
): Source<T> {
  const names = parts.map((part) => ('file' in part ? part.file : [part.kubeconfig, part.label]));
  const digest = createHash('sha256').update(JSON.stringify(names)).digest('hex');
  return { id: `${kind}-${digest.slice(0, 16)}`, kind, parts, parse };
}

export const filePart = (file: string): { file: string } => ({ file: path.resolve(file) });

export function pairSource(cert: Part, key?: Part): Source<Pair> {
  const isOneFile = !key || ('file' in cert && 'file' in key && cert.file === key.file);
  return createSource('pair', isOneFile ? [cert] : [cert, key], ([first, second], passphrase) =>
    readPair(first, second, passphrase),
  );
}

export const bundleSource = (part: Part): Source<Bundle> =>
  createSource('bundle', [part], ([input], passphrase) => readBundle(input, passphrase));

export const sourceOf = (files: CertSource): Source<Bundle> =>
  files.kind === 'bundle'
    ? bundleSource(filePart(files.file))
    : pairSource(filePart(files.cert), files.key === undefined ? undefined : filePart(files.key));
