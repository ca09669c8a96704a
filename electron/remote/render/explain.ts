// Turns what kustomize says of the copy into a message about the user's own files.
import { isScalar, visit } from 'yaml';
import { hideCredentials } from '../../../shared/source/credentials';
import { Failure } from '../../base/failure';
import { redact } from '../../base/redact';
import { decodeText, oneLine, sentence } from '../../base/text';
import type { Reference } from '../tree/model';
import type { Visit } from '../tree/walk';
import { parseLongYaml } from '../yaml-limits';
import { MARK, type Plan } from './plan';

const SECRET_FIELDS = /^(data|stringData|literals|value)$/i;
const COPY_PATH = new RegExp(`(?:\\.\\./)?(${MARK}[\\w-]+)((?:/[^\\s'":]+)?)`, 'g');

/** The values that stand where a Secret's would, in a patch of a Secret or in any YAML that speaks of Secrets. */
async function secretsInYaml(text: string, isSecret = false): Promise<string[]> {
  if (!isSecret && !/secret/i.test(text)) return [];
  const parsed = await parseLongYaml(text, '').catch(() => undefined);
  if (!parsed) return text.split('\n').map((line) => line.replace(/^[^:=]*[:=]/, ''));
  const values: string[] = [];
  const inline: string[] = [];
  for (const document of parsed.documents) {
    visit(document, {
      Scalar(key, { source = '' }, parents) {
        if (key === 'key') return;
        const names = parents.map((each) => ('key' in each && isScalar(each.key) ? String(each.key.value) : ''));
        const inField = names.some((name) => SECRET_FIELDS.test(name)) && !names.includes('configMapGenerator');
        if (inField) values.push(source, source.replace(/^[^=]*=["']?|["']$/g, ''));
        else if (/[\n{]/.test(source) && source.length < text.length) inline.push(source);
      },
    });
  }
  for (const each of inline) values.push(...(await secretsInYaml(each, true)));
  return values;
}

async function secretsIn(text: string, reference?: Reference): Promise<string[]> {
  if (reference?.role !== 'data') return secretsInYaml(text, reference?.secrecy !== undefined);
  // A ConfigMap's values are in the output, and hiding words such as "app" would garble the message.
  if (!/^secretGenerator\./i.test(reference.field)) return [];
  return [text, ...text.split(/\r?\n/).map((line) => line.replace(/^[\w.-]+=(?=[^=])/, ''))];
}

async function hideSecrets(message: string, visits: Visit[]): Promise<string> {
  const found = new Set<string>();
  for (const { target, link } of visits) {
    if (!target.source) continue;
    for (const value of await secretsIn(decodeText(target.source.bytes), link?.reference)) {
      const forms = [value.trim(), JSON.stringify(value).slice(1, -1), Buffer.from(value).toString('base64')];
      for (const form of forms) if (form && message.includes(form)) found.add(form);
    }
  }
  return [...found]
    .toSorted((a, b) => b.length - a.length)
    .reduce((text, value) => {
      if (value.length >= 8) return text.replaceAll(value, '***');
      return text.replace(new RegExp(`(?<![\\w./-])${value.replace(/\W/g, '\\$&')}(?![\\w./-])`, 'g'), '***');
    }, message)
    .replace(/\[\d+( \d+){3,}\]|\[\]byte\{[^}]*\}/g, '***');
}

/** Some builds of kubectl log their error, with a time and in quotes. */
function withoutLogFormat(stderr: string): string {
  return stderr.replace(
    /^E\d{4} .*?\] "command failed" err=(?:"(.*)"|<\n([^]*?)\n >)$/gm,
    (_line, quoted?: string, block?: string) =>
      quoted === undefined
        ? (block ?? '')
        : quoted.replace(/\\(["\\nt])/g, (_escape, char: string) => (/[nt]/.test(char) ? ' ' : char)),
  );
}

export async function explainFailure(stderr: string, copy: string, plan: Plan, visits: Visit[]): Promise<Failure> {
  const said = (await hideSecrets(withoutLogFormat(stderr), visits))
    .replace(/^# Warning: .*$/gm, '')
    .replaceAll(`${copy}/`, '')
    .replaceAll(`${copy}\\`, '')
    // For each folder on the way, kustomize first tells that it is not a file.
    .replace(
      /accumulation err='accumulating resources from '[^']*': [^\n]*?(?:must resolve to a file|is a directory)': /g,
      '',
    )
    .replace(/accumulating resources: |^error: /gim, '')
    .replace(/recursed (?:accumulation of|merging from) path /g, 'in ')
    .replace(COPY_PATH, (whole, dir: string, rest: string) => {
      const moved = dir.includes('file') ? [...plan.labels].find(([file]) => file.endsWith(whole))?.[1] : undefined;
      return moved ?? plan.labels.get(dir + rest) ?? (plan.labels.get(dir) ?? '.') + rest;
    });
  const cause = sentence(oneLine(redact(hideCredentials(said)), 1500) || 'it gave no reason');
  if (/--enable-helm/.test(said))
    return new Failure('needs-helm', `This needs Helm, which a preview keeps off: ${cause}`);
  if (/external plugins disabled/.test(said)) {
    return new Failure('needs-plugins', `This needs a plugin, and a preview runs none: ${cause}`);
  }
  const code = /MalformedYAMLError|yaml: line \d/.test(said) ? 'invalid-yaml' : 'build-failed';
  return new Failure(code, `kustomize could not build it: ${cause}`);
}
