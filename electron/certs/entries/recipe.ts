import { createHash } from 'node:crypto';
import path from 'node:path';
import type { CertEntry, CertSource } from '../../../shared/certs';
import type { Bundle, Input, Pair } from '../material';
import { readBundle, readPair } from '../parse/read-material';

/** All that an entry shows of what its files hold. */
export type Content = Pick<Bundle, 'certificates' | 'warnings'>;

/** A file to watch, or bytes from within a kubeconfig. Their label stays the same through a rotation. */
export type Part = { file: string } | (Input & { kubeconfig: string });

/** What an entry is made of, and how to read it. */
export interface Recipe<T extends Content> {
  /** The same for the same files, from one run to the next. */
  id: string;
  kind: CertEntry['kind'];
  parts: [Part, ...Part[]];
  parse(inputs: [Input, ...Input[]], passphrase?: string): Promise<T>;
  /** What is usable of files that do not parse. It never replaces a state that did parse. */
  salvage?: (inputs: [Input, ...Input[]]) => Promise<T | undefined>;
}

export function recipe<T extends Content>(
  kind: CertEntry['kind'],
  parts: Recipe<T>['parts'],
  parse: Recipe<T>['parse'],
): Recipe<T> {
  const names = parts.map((part) => ('file' in part ? part.file : [part.kubeconfig, part.label]));
  const digest = createHash('sha256').update(JSON.stringify(names)).digest('hex');
  return { id: `${kind}-${digest.slice(0, 16)}`, kind, parts, parse };
}

export const filePart = (file: string): { file: string } => ({ file: path.resolve(file) });

export function pairRecipe(cert: Part, key?: Part): Recipe<Pair> {
  const isOneFile = !key || ('file' in cert && 'file' in key && cert.file === key.file);
  return recipe('pair', isOneFile ? [cert] : [cert, key], ([first, second], passphrase) =>
    readPair(first, second, passphrase),
  );
}

export const bundleRecipe = (part: Part): Recipe<Bundle> =>
  recipe('bundle', [part], ([input], passphrase) => readBundle(input, passphrase));

export const recipeOf = (source: CertSource): Recipe<Bundle> =>
  source.kind === 'bundle'
    ? bundleRecipe(filePart(source.file))
    : pairRecipe(filePart(source.cert), source.key === undefined ? undefined : filePart(source.key));
