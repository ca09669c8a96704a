// One chain and its keys, in every form that a file may take. The real openssl writes them, afresh for each run.
import { createHash, createPublicKey, X509Certificate } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { opensslIn } from './openssl';

export const PASSPHRASE = 'sésame ouvre-toi';

export interface Form {
  name: string;
  cert: Buffer;
  /** Absent where the key is in `cert`. */
  key?: Buffer;
  encrypted?: boolean;
  /** Words of the warning that it deserves where Kubernetes reads it, if any. */
  warning?: string;
  /** The chain, leaf first, and a hash of the public key. */
  expected: { fingerprints: string[]; publicKey: string };
}

export const fingerprint = (pem: string) => new X509Certificate(pem).fingerprint256;
export const publicKeyHash = (key: string) =>
  createHash('sha256')
    .update(createPublicKey(key).export({ type: 'spki', format: 'der' }))
    .digest('hex');

const base64 = (content: string | Buffer) => Buffer.from(content).toString('base64');
const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const utf16 = (text: string) => Buffer.from(`\uFEFF${crlf(text)}`, 'utf16le');

/** Ways to save PEM text, each with the words of its warning. */
export const LAYOUTS: Record<string, [save: (pem: string) => string | Buffer, warning?: string]> = {
  plain: [(pem) => pem],
  CRLF: [crlf],
  'no last line break': [(pem) => pem.trimEnd()],
  'trailing spaces': [(pem) => pem.replaceAll('\n', ' \t\n')],
  'Bag Attributes': [(pem) => pem.replaceAll('-----BEGIN', 'Bag Attributes\n    friendlyName: é\n-----BEGIN')],
  'a block commented out': [(pem) => pem.replace(/^(?=.)/gm, '# ') + pem],
  CR: [(pem) => pem.replaceAll('\n', '\r'), 'not laid out'],
  BOM: [(pem) => `\uFEFF${pem}`, 'byte-order mark'],
  'UTF-16LE': [utf16, 'UTF-16'],
  'UTF-16BE': [(pem) => utf16(pem).swap16(), 'UTF-16'],
  'UTF-16 without a mark': [(pem) => Buffer.from(pem, 'utf16le'), 'UTF-16'],
  YAML: [(pem) => `value: |\n${pem.replace(/^(?=.)/gm, '    ')}`, 'indented'],
  'a quoted string': [(pem) => JSON.stringify(pem), 'written as \\n'],
  'a quoted CRLF string with escaped slashes': [
    (pem) => JSON.stringify(crlf(pem)).replaceAll('/', '\\/'),
    'written as',
  ],
  'one line': [(pem) => pem.replaceAll('\n', ' '), 'would refuse'],
  base64: [base64, 'base64'],
  'base64 twice': [(pem) => base64(base64(pem)), 'base64'],
  'base64 with its field name': [(pem) => `  tls.crt: ${base64(pem)}\n`, 'base64'],
  'wrapped base64 of CRLF': [(pem) => base64(crlf(pem)).replace(/.{1,76}/g, '$&\r\n'), 'base64'],
  'quoted base64 in UTF-16': [(pem) => utf16(`'${base64(pem)}'\n`), 'base64'],
};

const KEY_TYPES = { RSA: 'rsa:2048', EC: 'ec -pkeyopt ec_paramgen_curve:P-256', Ed25519: 'ed25519' };

function writeForms(folder: string) {
  const openssl = opensslIn(folder, { PASSPHRASE });
  const text = (file: string) => readFileSync(path.join(folder, file), 'utf8').replaceAll('\r', '');
  function issue(name: string, keyType: string, issuer?: string) {
    const signer = issuer ? ` -CA ${issuer}.crt -CAkey ${issuer}.key` : '';
    openssl(`req -x509 -nodes -newkey ${keyType} -subj /CN=${name} -keyout ${name}.key -out ${name}.crt${signer}`);
    return { cert: text(`${name}.crt`), key: text(`${name}.key`) };
  }
  const root = issue('root', KEY_TYPES.EC);
  const middle = issue('middle', KEY_TYPES.EC, 'root');
  const forms: Form[] = [];

  for (const [type, keyType] of Object.entries(KEY_TYPES)) {
    const { cert: leaf, key } = issue(type, keyType, 'middle');
    const blocks = [leaf, middle.cert, root.cert];
    const chain = blocks.join('');
    const expected = { fingerprints: blocks.map(fingerprint), publicKey: publicKeyHash(key) };
    const add = (name: string, cert: string | Buffer, key?: string | Buffer, warning?: string, encrypted?: boolean) =>
      forms.push({
        name: `${type}: ${name}`,
        cert: Buffer.from(cert),
        key: key === undefined ? undefined : Buffer.from(key),
        warning,
        encrypted,
        expected,
      });

    for (const [name, [save, warning]] of Object.entries(LAYOUTS)) add(name, save(chain), save(key), warning);
    add('key first in one file', key + chain);
    add('key last in one file', chain + key);
    add('leaf last', blocks.toReversed().join(''), key, 'not first');
    add('root before its intermediate', leaf + root.cert + middle.cert, key);
    add('another key first', chain, root.key + key, 'not its first');
    add('no break between blocks', blocks.map((pem) => pem.trim()).join(''), key, 'no line break');
    add('ASCII appended to UTF-16', Buffer.concat([utf16(leaf), Buffer.from(middle.cert + root.cert)]), key, 'UTF-16');
    add('base64 values joined', blocks.map(base64).join('\n'), key, 'base64');
    add(
      'trusted form',
      openssl(`x509 -in ${type}.crt -addtrust serverAuth`).toString() + middle.cert + root.cert,
      key,
      'only 2 of the 3',
    );
    const der = Buffer.concat(blocks.map((pem) => new X509Certificate(pem).raw));
    add('DER', der, openssl(`pkcs8 -topk8 -nocrypt -in ${type}.key -outform DER`), 'DER');
    add('base64 of DER', base64(der), key, 'base64');
    for (const form of ['PEM', 'DER']) {
      const files = `-certfile ${type}.crt -certfile middle.crt -certfile root.crt`;
      add(`PKCS#7 in ${form}`, openssl(`crl2pkcs7 -nocrl ${files} -outform ${form}`), key, 'PKCS#7');
      for (const how of ['-v2 aes-256-cbc', '-v2 des3 -v2prf hmacWithSHA1', '-v1 PBE-SHA1-3DES', '-scrypt']) {
        const encrypted = openssl(`pkcs8 -topk8 -in ${type}.key ${how} -passout env:PASSPHRASE -outform ${form}`);
        add(`PKCS#8 ${how} in ${form}`, chain, encrypted, 'encrypted', true);
      }
    }
    if (type !== 'Ed25519') {
      const traditional = `${type.toLowerCase()} -in ${type}.key${type === 'RSA' ? ' -traditional' : ''}`;
      const parameters = type === 'EC' ? openssl('ecparam -name prime256v1').toString() : '';
      add('traditional key', chain, parameters + openssl(traditional).toString());
      add('traditional key in DER', chain, openssl(`${traditional} -outform DER`), 'DER');
      for (const cipher of ['aes128', 'aes256', 'des3']) {
        const encrypted = openssl(`${traditional} -${cipher} -passout env:PASSPHRASE`).toString();
        add(`traditional key under ${cipher}`, chain, encrypted, 'encrypted', true);
        add(`quoted traditional key under ${cipher}`, chain, JSON.stringify(encrypted), 'encrypted', true);
      }
    }
    openssl(`crl2pkcs7 -nocrl -certfile root.crt -certfile middle.crt -out issuers.p7b`);
    openssl(`pkcs7 -in issuers.p7b -print_certs -out issuers.crt`);
    const pkcs12 = (options: string) =>
      openssl(`pkcs12 -export -in ${type}.crt -inkey ${type}.key -certfile issuers.crt ${options}`);
    for (const how of ['-macalg sha256', '-macalg sha512', '-nomac', '-legacy', '-legacy -descert']) {
      add(`PKCS#12 ${how}`, pkcs12(`${how} -passout env:PASSPHRASE`), undefined, 'PKCS#12', true);
      add(`PKCS#12 ${how}, empty password`, pkcs12(`${how} -passout pass:`), undefined, 'PKCS#12');
    }
    const open = pkcs12('-nomac -keypbe NONE -certpbe NONE -passout pass:');
    add('PKCS#12 with no password', open, undefined, 'PKCS#12');
    add('base64 of PKCS#12', base64(pkcs12('-passout env:PASSPHRASE')), undefined, 'base64', true);
  }
  return {
    forms,
    root,
    middle,
    request: openssl('req -new -key root.key -subj /CN=request'),
    streamedPkcs7: openssl('cms -sign -in root.crt -signer root.crt -inkey root.key -stream -nodetach -outform DER'),
    slowKey: openssl('pkcs8 -topk8 -in root.key -iter 1000001 -passout env:PASSPHRASE'),
  };
}

export function makeForms() {
  const folder = mkdtempSync(path.join(tmpdir(), 'fairlead-forms-'));
  try {
    return writeForms(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
