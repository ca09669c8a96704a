import os from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isScalar, LineCounter, visit, type Document } from 'yaml';
import type { Problem } from '../../../shared/problem';
import { Failure } from '../../base/failure';
import { isRecord, parseJsonObject } from '../../base/json';
import { decodeText } from '../../base/text';
import { firstYamlDocument } from '../../base/yaml-steps';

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

/** A file that is broken, perhaps in the middle of an edit, has a problem and the root that it last had. */
export interface KubeconfigFile {
  file: string;
  root?: Record<string, unknown>;
  problem?: Problem;
}

/** Gives the files in the order asked for. */
export type KubeconfigSource = (paths: string[]) => Promise<KubeconfigFile[]>;

const SECTIONS = { contexts: 'context', clusters: 'cluster', users: 'user' } as const;

const PASTING_FAULTS: [RegExp, string][] = [
  [/^```/, 'a Markdown fence'],
  [/\u00A0/, 'a no-break space'],
  [/^\s*\/[/*]/, 'a comment that does not start with #'],
];

const nameOf = (value: unknown): string | undefined =>
  (typeof value === 'string' && value !== '') || typeof value === 'number' ? String(value) : undefined;

/** Outside extensions a kubeconfig has no numbers, so `007` and `1.10` are names and must keep their spelling. */
function keepNumbersAsWritten(document: Document): void {
  visit(document, {
    Pair: (_, { key }) => (isScalar(key) && key.value === 'extension' ? visit.SKIP : undefined),
    Scalar(_, node) {
      if (typeof node.value === 'number') node.value = node.source ?? node.value;
    },
  });
}

export async function parseKubeconfig(bytes: Buffer, file: string): Promise<Record<string, unknown>> {
  const text = decodeText(bytes);
  const invalid = (what: string): Failure => new Failure('invalid-kubeconfig', `${file} ${what}`);
  const lines = text.split(/\r\n?|\n/);
  // The code page cannot be told, and a guess would change a name. In a comment it does no harm.
  const garbled = lines.findIndex(
    (line) => line.includes('\uFFFD') && line.replace(/(^|\s)#.*/, '').includes('\uFFFD'),
  );
  if (garbled >= 0) throw invalid(`is not UTF-8 at line ${garbled + 1}. Save it as UTF-8.`);
  let root: unknown = parseJsonObject(text);
  if (!root) {
    const lineCounter = new LineCounter();
    // As kubectl does, read the first document. The parser's own messages may quote a token, so they are left out.
    const document = await firstYamlDocument(lines.join('\n'), lineCounter);
    const error = document?.errors[0];
    if (error) {
      const { line } = lineCounter.linePos(error.pos[0]);
      const pasted = PASTING_FAULTS.find(([pattern]) => pattern.test(lines[line - 1] ?? ''))?.[1];
      const cause = pasted ?? error.code.toLowerCase().replaceAll('_', ' ');
      throw invalid(`is not valid YAML at line ${line} (${cause}). Mend that line.`);
    }
    try {
      // Each of these passes over a long file is a turn's worth of work.
      await nextTurn();
      if (document) keepNumbersAsWritten(document);
      await nextTurn();
      root = document?.toJS() ?? {};
      await nextTurn();
    } catch {
      throw invalid('has a YAML alias that is undefined or expands too far. Write the values out.');
    }
  }
  const sections = ['apiVersion', 'kind', 'current-context', 'preferences', ...Object.keys(SECTIONS)];
  if (!isRecord(root)) throw invalid('is not a kubeconfig. Check the path.');
  if ((root.kind || 'Config') !== 'Config') {
    throw invalid('is not a kubeconfig: its "kind" is not exactly "Config". Check the path, or mend that line.');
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

/** Merges the files as kubectl does: the first to set a name wins it whole. It only ever reads them. */
export async function loadKubeconfig(paths: string[], source: KubeconfigSource): Promise<Kubeconfig> {
  const config: Kubeconfig = { contexts: new Map(), clusters: new Map(), users: new Map(), problems: new Map() };
  for (const { file, root, problem } of await source(paths.filter((each) => each !== os.devNull))) {
    if (problem && problem.code !== 'file-not-found') config.problems.set(file, problem);
    mergeInto(config, root ?? {}, file);
  }
  return config;
}
