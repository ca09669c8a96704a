import { isAlias, isMap, isNode, isScalar, isSeq, visit, type Document, type Node, type YAMLMap } from 'yaml';
import type { ShownText } from '../../../shared/kustomize';
import { hideCredentials } from '../../../shared/source/credentials';
import { parseYaml } from '../yaml-limits';

const MASK = '••••••';
const MAY_HOLD_SECRETS = /secret|stringData|\/data\b/i;
/** Longer texts are hidden whole, since finding their secrets would hold up the main process. */
const MAX_PARSED_CHARS = 256 * 1024;
const SECRET_PATH = /^\/(data|stringData)(\/|$)/;
const NAMES_A_SECRET = /kind["']?\s*:\s*["']?Secret\b|stringData|path["']?\s*:\s*["']?\/data\b/;

/** Line for line, so that line numbers and comparisons still hold. */
export const maskLines = (text: string): string => text.replace(/\S[^\r\n]*/g, MASK);

type Span = [start: number, end: number];

function secretSpans(document: Document, text: string): Span[] {
  const spans: Span[] = [];
  const resolve = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  const field = (map: YAMLMap, name: string): unknown =>
    resolve(
      map.items.find(({ key }) => isScalar(key) && String(key.value).toLowerCase() === name.toLowerCase())?.value,
    );
  const textOf = (map: YAMLMap, name: string): string => {
    const node = field(map, name);
    return isScalar(node) ? String(node.value) : '';
  };
  function hide(given: unknown, keepsName = false): void {
    const node = resolve(given);
    if (isMap(node)) for (const { value } of node.items) hide(value);
    else if (isSeq(node)) for (const item of node.items) hide(item, keepsName);
    else if (isNode(node) && node.range) {
      const [start, end] = node.range;
      // A block scalar keeps its header, and a generator's literal its `NAME=`.
      const kept = (keepsName ? /^([|>].*|["']?[\w.-]+=)/ : /^[|>].*/).exec(text.slice(start, end));
      spans.push([start + (kept?.[0].length ?? 0), end]);
    }
  }
  const hasSecretKind = (map: YAMLMap): boolean =>
    textOf(map, 'kind') === 'Secret' || field(map, 'stringData') !== undefined;
  visit(document, {
    Map(_, map) {
      if (hasSecretKind(map)) for (const name of ['data', 'stringData']) hide(field(map, name));
      if (SECRET_PATH.test(textOf(map, 'path'))) hide(field(map, 'value'));
      const generators = field(map, 'secretGenerator');
      const own = textOf(map, 'kind') === 'SecretGenerator' ? [map] : [];
      for (const each of isSeq(generators) ? generators.items.map(resolve) : own) {
        if (isMap(each)) hide(field(each, 'literals'), true);
      }
    },
    // An inline patch, or kubectl's last-applied annotation.
    Scalar(key, scalar: Node & { value: unknown }) {
      if (key !== 'key' && typeof scalar.value === 'string' && NAMES_A_SECRET.test(scalar.value)) hide(scalar);
    },
  });
  return spans;
}

function maskYaml(text: string): string {
  let spans: Span[];
  try {
    spans = parseYaml(text, 'The text').documents.flatMap((document) => secretSpans(document, text));
  } catch {
    return maskLines(text);
  }
  let shown = '';
  let done = 0;
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (end <= done) continue;
    shown += text.slice(done, Math.max(start, done)) + maskLines(text.slice(Math.max(start, done), end));
    done = end;
  }
  return shown + text.slice(done);
}

/** Hides Secret values, secret generators' literals and credentials in URLs. Every line keeps its number. */
export function hideSecrets(text: string): ShownText {
  const masked = text.split(/^(?=---\s)/m).map((part) => {
    if (!MAY_HOLD_SECRETS.test(part)) return part;
    if (part.length <= MAX_PARSED_CHARS) return maskYaml(part);
    return /kind["']?\s*:\s*["']?Secret|secretGenerator|stringData/.test(part) ? maskLines(part) : part;
  });
  const shown = masked.join('').replace(/^.*:\/\/.*$/gm, (line) => hideCredentials(line));
  return { text: shown, hidden: shown !== text };
}
