import path from 'node:path';
import { LineCounter } from 'yaml';
import { codeOf, Failure, messageOf } from '../../base/failure';
import { asText, isRecord, parseJsonObject } from '../../base/json';
import { redact } from '../../base/redact';
import { decodeText, oneLine, sentence } from '../../base/text';
import { firstYamlDocument } from '../../base/yaml-steps';
import type { Input } from '../../pki/parse/material';
import { readPair } from '../../pki/parse/read-material';
import type { ExecConfig } from '../kubeconfig/profile';
import type { MaterialSource } from './material';
import { PluginOutput } from './plugin-output';
import type { Credential, Run } from './renewable';

export interface ExecHost {
  env: NodeJS.ProcessEnv;
  material: MaterialSource;
  /** Whether there is a terminal that a plugin may use. */
  interactive: boolean;
  execTimeoutMs: number;
}

const failed = (message: string): Failure => new Failure('exec-plugin', message);

async function execInfo(config: ExecConfig, host: ExecHost, interactive: boolean): Promise<string> {
  const authority = config.cluster?.authority && (await host.material.authority(config.cluster.authority));
  const cluster = config.cluster && {
    ...config.cluster.details,
    'certificate-authority-data': authority && Buffer.from(authority).toString('base64'),
  };
  return JSON.stringify({ kind: 'ExecCredential', apiVersion: config.apiVersion, spec: { cluster, interactive } });
}

/** kubectl takes a reply in YAML too. */
const parseYaml = (text: string): Promise<unknown> =>
  firstYamlDocument(text, new LineCounter())
    .then((document): unknown => (document?.errors.length === 0 ? document.toJS() : undefined))
    .catch(() => undefined);

/** Standard output holds the secret, so no message quotes it. */
async function readReply(output: string, config: ExecConfig, label: string): Promise<Credential> {
  const reply = parseJsonObject(output) ?? (await parseYaml(output));
  if (!isRecord(reply) || (reply.kind ?? 'ExecCredential') !== 'ExecCredential' || !isRecord(reply.status)) {
    throw failed(`${label} did not print an ExecCredential. Run it in a terminal to see what it prints.`);
  }
  if (reply.apiVersion !== config.apiVersion) {
    const version = oneLine(asText(reply.apiVersion) ?? 'no version', 60);
    throw failed(`${label} answered with ${version}, but the kubeconfig asks for ${config.apiVersion}. Update either.`);
  }
  const { status } = reply;
  const [token, cert, key] = [status.token, status.clientCertificateData, status.clientKeyData].map(asText);
  if (!token && !(cert && key)) throw failed(`${label} gave neither a token nor a certificate and key. Sign in again.`);
  const expiresAt = Date.parse(asText(status.expirationTimestamp) ?? '');
  const input = (what: string, pem: string): Input => ({
    label: `The ${what} from ${config.command}`,
    bytes: Buffer.from(pem),
  });
  return {
    authorization: token && `Bearer ${token.trim()}`,
    pair: cert && key ? await readPair(input('certificate', cert), input('key', key)) : undefined,
    expiresAt: Number.isNaN(expiresAt) ? undefined : expiresAt,
  };
}

export async function runExecPlugin(config: ExecConfig, host: ExecHost, { signal, notify }: Run): Promise<Credential> {
  const name = path.basename(config.command);
  const label = `The exec credential plugin "${name}"`;
  const interactive = host.interactive && config.interactiveMode !== 'Never';
  if (config.interactiveMode === 'Always' && !interactive) {
    throw failed(`${label} needs a terminal. Use "fairlead forward" in one, or set interactiveMode to IfAvailable.`);
  }
  // Loaded only now, so that a context without a plugin starts sooner.
  const { run } = await import('../../base/process');
  const output = new PluginOutput((line) => notify(`${name}: ${line}`));
  const result = await run(config.command, config.args, {
    env: { ...host.env, ...config.env, KUBERNETES_EXEC_INFO: await execInfo(config, host, interactive) },
    timeoutMs: host.execTimeoutMs,
    signal,
    interactive,
    sparesChildren: true,
    onStderr: (text) => output.write(text),
  })
    .finally(() => output.close())
    .catch((error: unknown) => {
      const hint = codeOf(error) === 'program-not-found' ? (config.installHint ?? 'Install it.') : 'Check the file.';
      throw failed(`The exec credential plugin ${messageOf(error)} ${oneLine(hint)}`);
    });
  if (result.exitCode === 0 && !result.killedFor) return readReply(decodeText(result.stdout), config, label);

  // A code that it asked for is of no use any more.
  if (result.killedFor === 'cancelled') throw failed(`${label} was cancelled. Sign in when you are ready.`);
  const stderr = oneLine(redact(result.stderr).slice(-600), 600);
  const outcome = {
    timeout: `did not finish in ${host.execTimeoutMs / 1000} s`,
    'too-large': 'printed far more than a credential',
    exited: result.exitCode === null ? 'was killed' : `failed (exit ${result.exitCode})`,
  }[result.killedFor ?? 'exited'];
  throw failed(`${label} ${outcome}${stderr ? `: ${sentence(stderr)}` : '.'} Renew your login, then try again.`);
}
