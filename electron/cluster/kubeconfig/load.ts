import os from 'node:os';
import type { Problem } from '../../../shared/problem';
import { configDocuments } from '../../base/config-documents';
import { Failure } from '../../base/failure';
import { isRecord } from '../../base/json';

/** An entry is checked only when a context uses it, so that a broken one harms no other. */
export interface RawEntry {
  file: string;
  body: unknown;
  /** Why a user's exec credential plugin may not run. */
  pluginDenial?: Problem;
  /** Why a context may not be used yet. */
  consentNeeded?: Problem;
  /** An added kubeconfig's entries are merged under other names. */
  nameInFile?: string;
}

export interface Kubeconfig {
  contexts: Map<string, RawEntry>;
  clusters: Map<string, RawEntry>;
  users: Map<string, RawEntry>;
  currentContext?: string;
  /** No file sets this: it comes from --request-timeout. */
  requestTimeoutMs?: number;
  /** By file. A missing file is no problem. */
  problems: Map<string, Problem>;
}

/** A file that is broken, perhaps in the middle of an edit, has a problem and the root that it last had. */
export interface KubeconfigFile {
  file: string;
  root?: Record<string, unknown>;
  problem?: Problem;
}

/** Gives the files in the order asked for. */
export type KubeconfigSource = (paths: string[]) => Promise<KubeconfigFile[]>;

const SECTIONS = { contexts: 'context', clusters: 'cluster', users: 'user' } as const;

export const nameOf = (value: unknown): string | undefined =>
  (typeof value === 'string' && value !== '') || typeof value === 'number' ? String(value) : undefined;

export async function parseKubeconfig(bytes: Buffer, file: string): Promise<Record<string, unknown>> {
  const invalid = (what: string): Failure => new Failure('invalid-kubeconfig', `${file} ${what}`);
  // As kubectl does, read the first document.
  const { value: root = {} } = await configDocuments(bytes, invalid).next();
  const sections = ['apiVersion', 'kind', 'current-context', 'preferences', ...Object.keys(SECTIONS)];
  if (!isRecord(root)) throw invalid('is not a kubeconfig. Check the path.');
  if ((root.kind || 'Config') !== 'Config') {
    throw invalid('is not a kubeconfig: its "kind" is not exactly "Config". Check the path, or fix that line.');
  }
  const keys = Object.keys(root);
  if (keys.length > 0 && !keys.some((key) => sections.includes(key))) {
    throw invalid('is not a kubeconfig: it has no "contexts", "clusters" or "users". Check the path.');
  }
  const notList = Object.keys(SECTIONS).find((section) => !Array.isArray(root[section] ?? []));
  if (notList) throw invalid(`is not a valid kubeconfig: "${notList}" must be a list, with "- " before each entry.`);
  return root;
}

function mergeInto(config: Kubeconfig, root: Record<string, unknown>, file: string): void {
  config.currentContext ??= nameOf(root['current-context']);
  for (const section of ['contexts', 'clusters', 'users'] as const) {
    const entries = root[section];
    for (const entry of Array.isArray(entries) ? entries.filter(isRecord) : []) {
      const name = nameOf(entry.name);
      if (name && !config[section].has(name)) config[section].set(name, { file, body: entry[SECTIONS[section]] ?? {} });
    }
  }
}

/** Merges the files as kubectl does: the first to set a name wins it whole. */
export async function loadKubeconfig(paths: string[], source: KubeconfigSource): Promise<Kubeconfig> {
  const config: Kubeconfig = { contexts: new Map(), clusters: new Map(), users: new Map(), problems: new Map() };
  for (const { file, root, problem } of await source(paths.filter((each) => each !== os.devNull))) {
    if (problem && problem.code !== 'file-not-found') config.problems.set(file, problem);
    mergeInto(config, root ?? {}, file);
  }
  return config;
}
