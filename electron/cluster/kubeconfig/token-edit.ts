// Changes an OIDC user's tokens in a kubeconfig's own bytes, so that its comments, layout and encoding stay.
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, type Document, type Pair, type YAMLMap } from 'yaml';
import { firstYamlDocument } from '../../base/yaml-steps';

export interface Tokens {
  'id-token'?: string;
  'refresh-token'?: string;
}

interface Splice {
  start: number;
  end: number;
  text: string;
}

interface Field {
  map: YAMLMap;
  pair: Pair;
}

/** YAML 1.1 could read a shorter word as a boolean, and one that starts otherwise as a number. */
const PLAIN = /^[A-Za-z][\w.~+/=-]{7,}$/;

const resolved = (node: unknown, document: Document): unknown => (isAlias(node) ? node.resolve(document) : node);

/** Through aliases and merge keys. */
function fieldOf(node: unknown, name: string, document: Document): Field | undefined {
  const map = resolved(node, document);
  if (isSeq(map)) return map.items.map((each) => fieldOf(each, name, document)).find(Boolean);
  if (!isMap(map)) return undefined;
  const named = (source: string): Pair | undefined =>
    map.items.findLast(({ key }) => isScalar(key) && key.source === source);
  const [pair, merge] = [named(name), named('<<')];
  return pair ? { map, pair } : merge && fieldOf(merge.value, name, document);
}

const spelt = (token: string, { flow }: YAMLMap): string =>
  !flow && PLAIN.test(token) ? token : JSON.stringify(token);

function replacement(text: string, { map, pair: { value } }: Field, token: string): Splice | undefined {
  if (!isNode(value) || !value.range) return undefined;
  const [start, end] = value.range;
  // An empty value may touch its colon or a comment, and a block scalar takes in its last line break.
  const before = text[start - 1] === ':' && !map.flow ? ' ' : '';
  const after = start === end && text[end] === '#' ? ' ' : '';
  return { start, end: start + text.slice(start, end).trimEnd().length, text: before + spelt(token, map) + after };
}

/** Puts a field ahead of another, and lays it out alike. */
function insertion(text: string, { map, pair: { key } }: Field, name: string, token: string): Splice | undefined {
  if (!isScalar(key) || !key.range) return undefined;
  const [start] = key.range;
  const [newLine = ' '] = /(?:\r\n?|\n)[ \t]*$/.exec(text.slice(Math.max(0, start - 256), start)) ?? [];
  const field = map.flow ? `"${name}": ${spelt(token, map)},` : `${name}: ${spelt(token, map)}`;
  return { start, end: start, text: field + newLine };
}

/** One character for each code unit of the file, so that what is not edited comes back as it was, valid or not. */
function unitsOf(bytes: Buffer): { text: string; encode: (text: string) => Buffer } {
  const [first, second] = bytes;
  if (first === 0 || first === 0xfe) {
    const encode = (text: string): Buffer => Buffer.from(text, 'utf16le').swap16();
    return { text: Buffer.from(bytes).swap16().toString('utf16le'), encode };
  }
  const encoding = second === 0 || first === 0xff ? 'utf16le' : 'latin1';
  return { text: bytes.toString(encoding), encode: (text) => Buffer.from(text, encoding) };
}

/** `index` is the user's place in `users`, and that user has a refresh token. The caller checks the result. */
export async function withTokens(bytes: Buffer, index: number, tokens: Tokens): Promise<Buffer> {
  const { text, encode } = unitsOf(bytes);
  const [mark = ''] = /^(?:\uFEFF|\u00EF\u00BB\u00BF)+/.exec(text) ?? [];
  let body = text.slice(mark.length);
  const document = await firstYamlDocument(body.replace(/\r(?!\n)/g, '\n'), new LineCounter());
  if (!document) return bytes;
  const child = (node: unknown, name: string): unknown => resolved(fieldOf(node, name, document)?.pair.value, document);
  const users = child(document.contents, 'users');
  const config = ['user', 'auth-provider', 'config'].reduce(child, isSeq(users) ? users.items[index] : undefined);
  const refreshToken = fieldOf(config, 'refresh-token', document);
  const splices = Object.entries(tokens).flatMap(([name, token]: [string, string]) => {
    const field = fieldOf(config, name, document);
    return (field ? replacement(body, field, token) : refreshToken && insertion(body, refreshToken, name, token)) ?? [];
  });
  for (const splice of splices.toSorted((a, b) => b.start - a.start)) {
    body = body.slice(0, splice.start) + splice.text + body.slice(splice.end);
  }
  return encode(mark + body);
}
