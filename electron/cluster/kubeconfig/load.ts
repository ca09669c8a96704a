import os from 'node:os';
import { LineCounter, parseDocument } from 'yaml';
import type { Problem } from '../../../shared/problem';
import { codeOf, Failure, toProblem } from '../../base/failure';
import { isRecord, parseJsonObject } from '../../base/json';
import { readUserFile } from '../../base/read-file';
import { decodeText } from '../../base/text';

/** An entry is checked only when a context uses it, so that a broken one harms no other. */
export interface RawEntry {
  file: string;
  body: unknown;
}

export interface Kubeconfig {
  contexts: Map<string, RawEntry>;
  clusters: Map<string, RawEntry>;
  users: Map<string, RawEntry>;
  currentContext?: string;
  /** By file. A missing file is no problem. */
  problems: Map<string, Problem>;
}

const SECTIONS = { contexts: 'context', clusters: 'cluster', users: 'user' } as const;

const nameOf = (value: unknown): string | undefined =>
  (typeof value === 'string' && value !== '') || typeof value === 'number' ? String(value) : undefined;

function parse(text: string, file: string): Record<string, unknown> {
  const invalid = (what: string): Failure => new Failure('invalid-kubeconfig', `${file} ${what}`);
  let root: unknown = parseJsonObject(text);
  if (!root) {
    const lineCounter = new LineCounter();
    const options = { lineCounter, prettyErrors: false, uniqueKeys: false, merge: true, logLevel: 'silent' } as const;
    const document = parseDocument(text.replace(/\r\n?/g, '\n'), options);
    // As kubectl does, read the first document. The parser's own messages may quote a token, so they are left out.
    const error = document.errors.find(({ code }) => code !== 'MULTIPLE_DOCS');
    if (error) {
      const { line } = lineCounter.linePos(error.pos[0]);
      throw invalid(
        `is not valid YAML at line ${line} (${error.code.toLowerCase().replaceAll('_', ' ')}). Mend that line.`,
      );
    }
    try {
      root = document.toJS() ?? {};
    } catch {
      throw invalid('has a YAML alias that is undefined or expands too far. Write the values out.');
    }
  }
  const sections = ['apiVersion', 'kind', 'current-context', 'preferences', ...Object.keys(SECTIONS)];
  if (!isRecord(root) || (root.kind ?? 'Config') !== 'Config') throw invalid('is not a kubeconfig. Check the path.');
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

/** Merges the files as kubectl does: the first to set a name wins it whole. It only ever reads them. */
export async function loadKubeconfig(paths: string[]): Promise<Kubeconfig> {
  const config: Kubeconfig = { contexts: new Map(), clusters: new Map(), users: new Map(), problems: new Map() };
  for (const file of paths.filter((each) => each !== os.devNull)) {
    try {
      mergeInto(config, parse(decodeText(await readUserFile(file)), file), file);
    } catch (error) {
      if (codeOf(error) !== 'file-not-found') config.problems.set(file, toProblem(error));
    }
  }
  return config;
}
