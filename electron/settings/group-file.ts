import path from 'node:path';
import { z } from 'zod';
import type { ForwardSpec, LocalTls, PortSpec } from '../../shared/forward';
import { parsePortSpec, parseTarget } from '../../shared/forward-syntax';
import { savedName } from '../../shared/saved-schemas';
import { contextName, filePath, forwardSpec } from '../../shared/schemas';
import { codeOf, Failure, messageOf, unwrap } from '../base/failure';
import { isRecord } from '../base/json';
import { writeAtomically } from './atomic-write';
import { checked } from './specs';

const FORMAT = 'fairlead-group';
const VERSION = 1;

export interface NamedSpec {
  name: string;
  /** Its context is empty where none is named. */
  spec: ForwardSpec;
}

const header = z.object({
  version: z.literal([VERSION, String(VERSION)]),
  name: savedName.optional().catch(undefined),
  forwards: z.array(z.unknown()),
});

/** Strict, so that a mistyped `tls` or `context` cannot pass for an absent one. */
const entry = z.strictObject({
  name: savedName.optional(),
  context: z.string().trim().pipe(contextName).optional(),
  namespace: z.string().trim(),
  target: z.string().trim(),
  selector: z.string().optional(),
  ports: z.array(z.unknown()),
  addresses: z.array(z.string()).default(['localhost']),
  tls: z.strictObject({ cert: filePath, key: filePath.optional(), clientCa: filePath.optional() }).optional(),
});

function mapPaths({ cert, key, clientCa }: LocalTls, convert: (file: string) => string): LocalTls {
  return { cert: convert(cert), ...(key && { key: convert(key) }), ...(clientCa && { clientCa: convert(clientCa) }) };
}

export const isGroupFile = (json: unknown): boolean => isRecord(json) && json.format === FORMAT;

/** Leaves the entries unread, so that one that is bad need not lose the rest. */
export function readGroupHeader(json: unknown): z.output<typeof header> {
  if (!isRecord(json) || !isGroupFile(json)) {
    throw new Failure('not-a-group-file', 'This is not a Fairlead group file. Export a group to make one.');
  }
  if (typeof json.version === 'number' && json.version > VERSION) {
    throw new Failure('group-file-newer', 'This group file is from a newer Fairlead. Update Fairlead to open it.');
  }
  // Ignored, a context meant for them all would send every forward to the current one, which may be production.
  const misplaced = Object.keys(json).find(
    (key) => key.toLowerCase() !== 'name' && Object.hasOwn(entry.shape, key.toLowerCase()),
  );
  if (misplaced) {
    throw new Failure('invalid-argument', `"${misplaced}" cannot be set for the whole group. Put it in each forward.`);
  }
  return checked(header, json);
}

/** `folder` is the file's own, and absent for pasted text. */
export function readGroupEntry(value: unknown, folder: string | undefined): NamedSpec {
  const { name, context = '', namespace, selector, addresses, tls, ...rest } = checked(entry, value);
  const target = { ...unwrap(parseTarget(rest.target)), ...(selector !== undefined && { selector }) };
  if (selector !== undefined && target.kind !== 'pod') {
    throw new Failure('invalid-argument', 'A selector goes with a pod target, such as "pod/web".');
  }
  const ports = rest.ports.map((port) =>
    typeof port === 'string' || typeof port === 'number' ? unwrap(parsePortSpec(String(port).trim())) : port,
  );
  const resolve = (file: string): string => {
    if (folder !== undefined || path.isAbsolute(file)) return path.resolve(folder ?? '', file.replaceAll('\\', '/'));
    throw new Failure('invalid-argument', 'Its TLS files lie beside the group file. Import the file, not its text.');
  };
  const spec = { context: context || '-', namespace, target, ports, addresses };
  return {
    name: name ?? target.name,
    spec: { ...checked(forwardSpec, spec), context, ...(tls && { tls: mapPaths(tls, resolve) }) },
  };
}

/** kubectl's short form, where that can say it. */
function formatPort({ local, remote, podPortFirst }: PortSpec): string | PortSpec {
  if (podPortFirst || local === 'auto') return { local, remote, ...(podPortFirst && { podPortFirst }) };
  return local === 'same' ? String(remote) : `${local || ''}:${remote}`;
}

export async function writeGroupFile(file: string, groupName: string, members: NamedSpec[]): Promise<void> {
  const relative = (tlsFile: string): string => {
    const route = path.relative(path.dirname(file), tlsFile);
    if (!path.isAbsolute(route)) return route.replaceAll(path.sep, '/');
    throw new Failure('export-failed', `${tlsFile} is on another drive. Export the group to that drive.`);
  };
  const forwards = members.map(({ name, spec: { context, namespace, target, ports, addresses, tls } }) => ({
    name,
    context,
    namespace,
    target: `${target.kind}/${target.name}`,
    selector: target.selector,
    ports: ports.map(formatPort),
    addresses: addresses.join() === 'localhost' ? undefined : addresses,
    tls: tls && mapPaths(tls, relative),
  }));
  const text = JSON.stringify({ format: FORMAT, version: VERSION, name: groupName, forwards }, undefined, 2);
  await writeAtomically(file, `${text}\n`).catch((error: unknown) => {
    const cause = codeOf(error) ?? messageOf(error);
    throw new Failure('export-failed', `${file} could not be written (${cause}). Pick another place.`);
  });
}
