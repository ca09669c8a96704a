import path from 'node:path';
import * as z from 'zod/mini';
import { configDocuments } from '../../base/config-documents';
import { Failure } from '../../base/failure';
import { asText, isRecord } from '../../base/json';
import { oneLine } from '../../base/text';
import type { KubeconfigFile } from './load';
import type { PluginPolicy } from './plugin-policy';
import { list, text } from './schema';

const options = list(z.object({ name: z.string(), default: text }));

const kubercSchema = z.object({
  apiVersion: text,
  kind: text,
  aliases: z.optional(z.unknown()),
  defaults: list(z.object({ command: text, options })),
  /** What v1alpha1 calls `defaults`, with `flags` for `options`. */
  overrides: list(z.object({ command: text, flags: options })),
  credentialPluginPolicy: text,
  /** `name` is what kubectl 1.35 calls `command`. */
  credentialPluginAllowlist: list(z.object({ command: text, name: text })),
});

const invalid = (file: string, what: string): Failure => new Failure('invalid-kuberc', `${file} ${what}`);

function check(root: Record<string, unknown>, file: string): z.infer<typeof kubercSchema> {
  const result = kubercSchema.safeParse(root);
  if (result.success) return result.data;
  throw invalid(file, `has the wrong type at "${result.error.issues[0]?.path.join('.')}". Fix it there.`);
}

function policyIn(root: Record<string, unknown>, file: string): PluginPolicy {
  const { credentialPluginPolicy: kind = 'AllowAll', credentialPluginAllowlist: entries } = check(root, file);
  if (kind === 'AllowAll' || kind === 'DenyAll') {
    if (!entries) return kind === 'DenyAll' ? { kind, file } : { kind };
    throw invalid(
      file,
      'has a credentialPluginAllowlist. Set credentialPluginPolicy to Allowlist, or remove the list.',
    );
  }
  if (kind !== 'Allowlist') {
    throw invalid(file, `sets credentialPluginPolicy to "${oneLine(kind, 40)}". Use AllowAll, DenyAll or Allowlist.`);
  }
  if (!entries?.length)
    throw invalid(file, 'lists nothing in credentialPluginAllowlist. Add a command, or use DenyAll.');
  const commands = entries.map(({ name, command = name }, index) => {
    if (command && command === (name ?? command) && command === path.normalize(command)) return command;
    const next = 'Give it one "command": a name, or a path with no "." or ".." in it.';
    throw invalid(file, `has a bad entry ${index + 1} in credentialPluginAllowlist. ${next}`);
  });
  return { kind, file, commands };
}

/** The file's first Preference, checked. An empty file has no preferences. */
export async function parseKuberc(bytes: Buffer, file: string): Promise<Record<string, unknown>> {
  let isEmpty = true;
  for await (const root of configDocuments(bytes, (what) => invalid(file, what))) {
    isEmpty &&= isRecord(root) && Object.keys(root).length === 0;
    if (!isRecord(root) || root.kind !== 'Preference') continue;
    if (!/^kubectl\.config\.k8s\.io\/v1(alpha|beta)1$/.test(asText(root.apiVersion) ?? '')) continue;
    policyIn(root, file);
    return root;
  }
  if (isEmpty) return {};
  throw invalid(file, 'is not a kuberc. Give it "apiVersion: kubectl.config.k8s.io/v1beta1" and "kind: Preference".');
}

/** Takes what `parseKuberc` gave. Only a file that the user has `named` must exist. */
export function pluginPolicyOf({ file, root, problem }: KubeconfigFile, named: boolean): PluginPolicy {
  if (root) return policyIn(root, file);
  return problem && (named || problem.code !== 'file-not-found')
    ? { kind: 'unreadable', problem }
    : { kind: 'AllowAll' };
}

/** The values that a kuberc gives the flags of one kubectl command, by their long names. */
export function defaultsOf({ file, root = {} }: KubeconfigFile, command: string): [name: string, value: string][] {
  const { defaults, overrides } = check(root, file);
  return [...(defaults ?? []), ...(overrides ?? []).map((each) => ({ ...each, options: each.flags }))]
    .flatMap((each) => (each.command?.trim() === command && each.options) || [])
    .map((option) => [option.name, option.default ?? '']);
}

/** Fields that kubectl does not know either. One may be a misspelt policy. */
export const unknownFieldsOf = ({ root = {} }: KubeconfigFile): string[] =>
  Object.keys(root).filter((key) => !Object.hasOwn(kubercSchema.shape, key));
