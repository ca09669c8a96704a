// What Kubernetes would make of a file. It reads them with Go's encoding/pem, which skips what it does not know.
import { oneLine } from '../../base/text';
import type { Input } from './material';
import type { Contents, FoundCertificate } from './contents';
import { ODD_KEY_CAUSES } from './public-key';

const INVALID_BASE64 = /[^A-Za-z\d+/=]|=[^=]/;
const GO_KEY_TYPES = /^(?:RSA \d+|EC P-\d+|Ed25519)$/;

/** The labels of the blocks that Go finds: each marker has a line to itself, and the base64 is padded. */
function labelsGoSees(bytes: Buffer): string[] {
  const text = bytes.toString('latin1');
  const labels: string[] = [];
  let open: { label: string; start: number } | undefined;
  const markers = /(?<=^|\n)-----(BEGIN|END) ([^\n-]{1,60})-----[ \t]*(?:\r?\n|$)/g;
  for (const { 0: marker, 1: edge, 2: label = '', index } of text.matchAll(markers)) {
    if (edge === 'END' && open?.label === label && /(?:^CERTIFICATE|PRIVATE KEY)$/.test(label)) {
      const base64 = text.slice(open.start, index).replace(/[ \t\r\n]+/g, '');
      if (base64.length % 4 === 0 && !INVALID_BASE64.test(base64)) labels.push(label);
    }
    open = edge === 'BEGIN' ? { label, start: index + marker.length } : undefined;
  }
  return labels;
}

function causeOf(bytes: Buffer, { forms: [form] }: Contents): string {
  if (form === 'base64') return "it is base64, as only a Secret's data field should be";
  if (form) return `it is ${form}`;
  if (bytes.includes(0)) return 'it is UTF-16';
  if (bytes.includes('\uFEFF-----')) return 'it has a byte-order mark';
  if (bytes.includes('\\n')) return 'its line breaks are written as \\n';
  if (bytes.includes('----------')) return 'there is no line break between its blocks';
  if (bytes.includes(' -----BEGIN') || bytes.includes('\t-----BEGIN')) return 'its lines are indented or joined';
  if (/BEGIN (?:TRUSTED|X509) CERT/.test(bytes.toString('latin1'))) return 'a block is not labelled CERTIFICATE';
  return 'its lines are not laid out as PEM requires';
}

const refusal = (label: string, cause: string, remedy = 'Save it as plain PEM'): string =>
  `Kubernetes would refuse ${label}: ${cause}. ${remedy}.`;

/** A keystore is left as it is, for the application that reads it. */
const formRefusal = ({ label, bytes }: Input, contents: Contents): string =>
  refusal(
    label,
    causeOf(bytes, contents),
    contents.isKeystore ? 'Keep it for its application, and export its contents for this use' : undefined,
  );

function layoutWarnings(input: Input, contents: Contents): string[] {
  const { label, bytes } = input;
  const held = contents.certificates.length;
  const seen = labelsGoSees(bytes).filter((name) => name === 'CERTIFICATE').length;
  if (seen >= held && contents.forms.size === 0) return [];
  if (seen === 0 || seen >= held) return [formRefusal(input, contents)];
  const cause = causeOf(bytes, contents);
  return [`Kubernetes would see only ${seen} of the ${held} certificates in ${label}: ${cause}. Save it as plain PEM.`];
}

const CONVERSIONS = {
  explicit: '"openssl ec -param_enc named_curve"',
  compressed: '"openssl ec -conv_form uncompressed"',
};

/** A keystore is made for an application, and Kubernetes mounts it unread, so its rules do not apply. */
export const isForKubernetes = ({ pemOnly = false }: Input, { isKeystore }: Contents): boolean =>
  pemOnly || !isKeystore;

export function certificateWarnings(input: Input, contents: Contents): string[] {
  const oddKeys = (['explicit', 'compressed'] as const).flatMap((form) => {
    const [cause, remedy] = [ODD_KEY_CAUSES[form], `Convert the key with ${CONVERSIONS[form]}, and issue it again`];
    const first = contents.certificates.find(({ oddKeyForm }) => oddKeyForm === form);
    return first ? refusal(`the certificate ${oneLine(first.info.name)} in ${input.label}`, cause, remedy) : [];
  });
  return [...layoutWarnings(input, contents), ...oddKeys];
}

/** `position` is that of the fitting key among the file's keys. */
export function keyWarnings(input: Input, contents: Contents, position: number): string[] {
  const { label, bytes } = input;
  if (contents.keys[position]?.encrypted && !contents.isKeystore) {
    return [refusal(label, 'its key is encrypted', 'Give Kubernetes a decrypted copy')];
  }
  if (position > 0) return [refusal(label, 'the key that fits is not its first', 'Remove the others')];
  const seen = labelsGoSees(bytes).filter((name) => name.endsWith('PRIVATE KEY')).length;
  const explicit = contents.keys[position]?.hasExplicitCurve?.();
  return [
    ...(seen < contents.keys.length ? [formRefusal(input, contents)] : []),
    ...(explicit ? [refusal(label, ODD_KEY_CAUSES.explicit, `Convert it with ${CONVERSIONS.explicit}`)] : []),
  ];
}

export function leafWarnings({ label }: Input, { certificates }: Contents, leaf: FoundCertificate): string[] {
  const { keyType } = leaf.info;
  return [
    ...(certificates[0] === leaf ? [] : [refusal(label, 'the leaf certificate is not first', 'Move it to the top')]),
    ...(GO_KEY_TYPES.test(keyType) ? [] : [refusal(label, `its key type is ${keyType}`, 'Use RSA, P-256 or Ed25519')]),
  ];
}
