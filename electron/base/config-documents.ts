import { setImmediate as nextTurn } from 'node:timers/promises';
import { isScalar, LineCounter, visit, type Document } from 'yaml';
import type { Failure } from './failure';
import { parseJsonObject } from './json';
import { decodeText } from './text';
import { yamlSteps } from './yaml-steps';

const PASTING_FAULTS: [RegExp, string][] = [
  [/^```/, 'a Markdown fence'],
  [/\u00A0/, 'a no-break space'],
  [/^\s*\/[/*]/, 'a comment that does not start with #'],
];

/** Outside extensions a kubeconfig has no numbers, so `007` and `1.10` are names and must keep their spelling. */
function keepNumbersAsWritten(document: Document): void {
  visit(document, {
    Pair: (_, { key }) => (isScalar(key) && key.value === 'extension' ? visit.SKIP : undefined),
    Scalar(_, node) {
      if (typeof node.value === 'number') node.value = node.source ?? node.value;
    },
  });
}

/** The documents of a kubeconfig, a kuberc or a manifest, in JSON or YAML. `invalid` puts the file's name before a complaint. */
export async function* configDocuments(
  bytes: Buffer,
  invalid: (what: string) => Failure,
): AsyncGenerator<unknown, undefined> {
  const text = decodeText(bytes);
  const lines = text.split(/\r\n?|\n/);
  // The code page cannot be told, and a guess would change a name. In a comment it does no harm.
  const garbled = lines.findIndex(
    (line) => line.includes('\uFFFD') && line.replace(/(^|\s)#.*/, '').includes('\uFFFD'),
  );
  if (garbled >= 0) throw invalid(`is not UTF-8 at line ${garbled + 1}. Save it as UTF-8.`);
  const json = parseJsonObject(text);
  if (json) {
    yield json;
    return;
  }
  const lineCounter = new LineCounter();
  for (const document of yamlSteps(lines.join('\n'), lineCounter)) {
    // Each pass over a long file is a turn's worth of work.
    await nextTurn();
    if (!document) continue;
    // The parser's own messages may quote a token, so they are left out.
    const [error] = document.errors;
    if (error) {
      const { line } = lineCounter.linePos(error.pos[0]);
      const pasted = PASTING_FAULTS.find(([pattern]) => pattern.test(lines[line - 1] ?? ''))?.[1];
      const cause = pasted ?? error.code.toLowerCase().replaceAll('_', ' ');
      throw invalid(`is not valid YAML at line ${line} (${cause}). Fix that line.`);
    }
    let root: unknown;
    try {
      keepNumbersAsWritten(document);
      await nextTurn();
      root = document.toJS() ?? {};
    } catch {
      throw invalid('has a YAML alias that is undefined or expands too far. Write the values out.');
    }
    await nextTurn();
    yield root;
  }
}
