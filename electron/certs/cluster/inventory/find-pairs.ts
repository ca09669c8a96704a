// Which of a Secret's values are certificates, and which key belongs to each. It goes by content, and then by name.
import { isAuthority } from '../../../../shared/cert-lifetime';
import type { Input } from '../../../pki/parse/material';
import { nameStem } from '../../../pki/parse/name-stem';
import { inspectFile, type Inspection } from '../../../pki/parse/read-material';

export interface PairPlace {
  cert: Input;
  /** Absent where it is stored with the certificate, or nowhere. */
  key?: Input;
  passphrase?: string;
  isKeystore?: boolean;
}

interface Value extends Inspection {
  input: Input;
  passphrase?: string;
}

/** Java's default. */
const USUAL_PASSWORD = 'changeit';
const PASSWORD_KEY = /pass(?:word|phrase|wd)?(?:$|[^a-z])|pwd/i;
const PAIR_FILE = /\.(?:crt|key|pem)$/i;
const DAMAGE = ['truncated', 'damaged'];
/** Each try may cost a key derivation. */
const MOST_PASSWORDS = 4;

export const isBundleKey = (label: string): boolean =>
  /^(?:ca|root)(?:[-_.]?(?:ca|certs?|bundle|chain))?(?:\.(?:crt|pem))?$|truststore\.(?:jks|p12)$/i.test(label);

export const passwordsIn = (inputs: Input[]): string[] =>
  inputs
    .filter(({ label }) => PASSWORD_KEY.test(label))
    .slice(0, MOST_PASSWORDS)
    .map(({ bytes }) => bytes.toString().replace(/\r?\n$/, ''));

async function inspect(input: Input, passwords: string[]): Promise<Value> {
  const asItIs = await inspectFile(input);
  for (const passphrase of asItIs.locked ? [...passwords, USUAL_PASSWORD] : []) {
    const opened = await inspectFile(input, passphrase);
    if (!opened.locked) return { ...opened, input, passphrase };
  }
  const { code = '' } = { ...asItIs.problem };
  const isDamaged = DAMAGE.includes(code) || (code === 'empty' && PAIR_FILE.test(input.label));
  if (asItIs.hasCertificates || asItIs.hasKey || !isDamaged) return { ...asItIs, input };
  // Of a value that is damaged, only the name tells what it should hold.
  const hasKey = /key/i.test(input.label);
  return {
    ...asItIs,
    input,
    hasKey,
    hasCertificates: /keystore/i.test(input.label) || (!hasKey && /crt|cert|pem/i.test(input.label)),
  };
}

function keyFor(cert: Value, all: Value[]): Value | undefined {
  if (cert.hasKey) return cert;
  // A bundle that holds the certificate of some key further down is not that key's pair.
  const fitting = all.find(({ keyIds }) => keyIds.includes(cert.certificateKeyIds[0] ?? ''));
  if (fitting) return fitting;
  const stem = nameStem(cert.input.label);
  return all.find(({ hasKey, hasCertificates, input }) => hasKey && !hasCertificates && nameStem(input.label) === stem);
}

/** `tls.crt` first, then a server's before a client's and a CA's, and PEM before a keystore. */
function rankOf({ input: { label }, certificates: [leaf], isKeystore }: Value): number {
  if (label === 'tls.crt') return 0;
  const forOthers = /client|peer|admin/i.test(label) || (leaf?.usages.length && !leaf.usages.includes('server auth'));
  return (!leaf ? 7 : isAuthority(leaf) ? 5 : forOthers ? 3 : 1) + Number(isKeystore);
}

/** The one that a server would present comes first. A leaf that is stored in several forms counts once. */
export async function findPairs(inputs: Input[]): Promise<PairPlace[]> {
  const [cert, key] = ['tls.crt', 'tls.key'].map((name) => inputs.find(({ label }) => label === name));
  const isBeside = (input: Input): boolean => input === cert || input === key || isBundleKey(input.label);
  // Nearly every Secret is of this shape, and need not be parsed twice.
  if (cert && key && inputs.every(isBeside)) return [{ cert, key }];

  const passwords = passwordsIn(inputs);
  const values: Value[] = [];
  for (const input of inputs) values.push(await inspect(input, passwords));
  const certs = values
    .filter(({ hasCertificates }) => hasCertificates)
    .toSorted((a, b) => rankOf(a) - rankOf(b) || b.certificates.length - a.certificates.length);
  const leaves = new Set<string>();
  const places = certs.flatMap((each): PairPlace[] => {
    const its = keyFor(each, values);
    const leaf = each.certificates[0]?.fingerprint256 ?? each.input.label;
    // Beside a pair that can be read, a locked keystore is a copy of it, as cert-manager's is.
    const isCopy = leaves.has(leaf) || (each.certificates.length === 0 && leaves.size > 0);
    if (isCopy || (!its && each.input !== cert)) return [];
    leaves.add(leaf);
    const { input, isKeystore } = each;
    return [
      {
        cert: input,
        key: its === each ? undefined : its?.input,
        passphrase: each.passphrase ?? its?.passphrase,
        isKeystore,
      },
    ];
  });
  if (cert && key) return [{ cert, key }, ...places.filter((each) => each.cert !== cert)];
  if (places.length > 0) return places;
  // A key that neither fits a certificate nor shares its name may be for anything, unless it is beside `tls.crt`.
  const lone = cert ?? certs.find(({ input }) => !isBundleKey(input.label))?.input;
  const spare = cert && values.find(({ hasKey, hasCertificates }) => hasKey && !hasCertificates);
  return lone ? [{ cert: lone, key: spare?.input, passphrase: spare?.passphrase }] : [];
}
