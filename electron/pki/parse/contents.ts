import { X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../shared/certs';
import {
  childrenOf,
  CONTEXT_0,
  INTEGER,
  looksLikeDer,
  OCTET_STRING,
  OID,
  oidOf,
  readElement,
  SEQUENCE,
  type Element,
} from './der';
import { describeCertificate } from './describe';
import { isJavaKeystore, readJavaKeystore } from './java-keystore';
import { encryptedKey, legacyKey, plainKey, sshKey, type FoundKey, type Keystore } from './keys';
import type { Outline } from './material';
import { codeOf } from '../../base/failure';
import { pacer } from '../../base/pace';
import { oddKeyFormOf } from './public-key';
import { splitPem, toPem, type PemBlock } from './pem';
import { damaged, ParseError, MAX_CERTIFICATES, MAX_SECRETS, needsPassphrase, tooMany, truncated } from './errors';
import { asciiView, fromBase64 } from './text-forms';

export interface FoundCertificate {
  x509: X509Certificate;
  pem: string;
  info: CertificateInfo;
  oddKeyForm: ReturnType<typeof oddKeyFormOf>;
}

export type Form = 'base64' | 'DER' | 'PKCS#7' | 'PKCS#12' | 'a Java keystore';

const SIGNED_DATA = '1.2.840.113549.1.7.2';
/** A Secret's value that was encoded once more by mistake is common. */
const MAX_BASE64_LAYERS = 3;

/** A request or a revocation list is signed as a certificate is, but has no validity period. */
function hasValidity(signed: Element): boolean {
  const fields = childrenOf(signed);
  const [serial, , , validity] = fields[0]?.tag === CONTEXT_0 ? fields.slice(1) : fields;
  return serial?.tag === INTEGER && validity?.tag === SEQUENCE;
}

const ISSUERS_KEPT = 64;
/** Thousands of Secrets repeat a few issuers, and parsing one costs as much as the leaf. */
const issuers = new Map<string, FoundCertificate>();

function parseCertificate(pem: string): FoundCertificate {
  const known = issuers.get(pem);
  // A copy, since a file may hold one twice, and a chain is ordered by identity.
  if (known) return { ...known };
  const x509 = new X509Certificate(pem);
  const found = { x509, pem, info: describeCertificate(x509), oddKeyForm: oddKeyFormOf(x509) };
  if (!found.info.isCa) return found;
  if (issuers.size === ISSUERS_KEPT) issuers.clear();
  issuers.set(pem, found);
  return found;
}

/** Gathers what one file holds, by its content. After an error it keeps what came before. */
export class Contents {
  readonly certificates: FoundCertificate[] = [];
  readonly keys: FoundKey[] = [];
  /** The wrappings met, outermost first. */
  readonly forms = new Set<Form>();
  private readonly pace = pacer();
  private unopened: Outline | undefined;

  constructor(private readonly passphrase: string | undefined) {}

  get outline(): Outline {
    return {
      hasCertificates: this.certificates.length > 0 || (this.unopened?.hasCertificates ?? false),
      hasKey: this.keys.length > 0 || (this.unopened?.hasKey ?? false),
    };
  }

  get isKeystore(): boolean {
    return this.forms.has('PKCS#12') || this.forms.has('a Java keystore');
  }

  async read(bytes: Buffer): Promise<this> {
    if (bytes.length < 4096 && !isJavaKeystore(bytes) && (await asciiView(bytes)).trim() === '') {
      throw new ParseError('empty', 'is empty. Check what writes it, or name another file.');
    }
    await this.addLayer(bytes, 0);
    return this;
  }

  private async addLayer(bytes: Buffer, depth: number): Promise<void> {
    if (looksLikeDer(bytes)) return this.addDer(bytes);
    if (isJavaKeystore(bytes)) {
      this.forms.add('a Java keystore');
      return this.addKeystore(readJavaKeystore(bytes));
    }
    const text = await asciiView(bytes);
    await this.pace();
    const blocks = await splitPem(text);
    for (const block of blocks) await this.addBlock(block);
    const decoded = blocks.length === 0 && depth < MAX_BASE64_LAYERS && (await fromBase64(text));
    if (!decoded) return;
    this.forms.add('base64');
    await this.addLayer(decoded.bytes, depth + 1);
    if (!decoded.whole && this.certificates.length + this.keys.length > 0) throw truncated();
  }

  private async addDer(bytes: Buffer): Promise<void> {
    let rest = bytes;
    for (let count = 0; rest[0] === SEQUENCE; count++) {
      if (count > MAX_CERTIFICATES + MAX_SECRETS) throw tooMany(MAX_CERTIFICATES, 'certificates');
      const element = readElement(rest);
      await this.addElement(element);
      rest = rest.subarray(element.whole.length);
    }
    this.forms.add('DER');
    if ((await asciiView(rest)).trim() !== '') throw damaged('DER data');
  }

  private async addBlock({ label, dekInfo, der }: PemBlock): Promise<void> {
    if (dekInfo) return this.addKey(legacyKey(label, dekInfo, der));
    if (label === 'OPENSSH PRIVATE KEY') return this.addKey(sshKey);
    if (der.length > 0 && der[0] !== SEQUENCE) throw damaged('PEM text');
    const element = readElement(der);
    // Only OpenSSL's trusted form has more after the certificate.
    if (element.whole.length < der.length && label !== 'TRUSTED CERTIFICATE') throw damaged('PEM text');
    if (!(await this.addElement(element))) throw damaged('PEM text');
  }

  /** Whether it was a certificate, a key or a container of them. */
  private async addElement(element: Element): Promise<boolean> {
    const [first, second] = childrenOf(element);
    if (!first || !second) return false;
    if (first.tag === OID && oidOf(first) === SIGNED_DATA) await this.addPkcs7(second);
    else if (first.tag === INTEGER && first.content.length === 1) {
      if (first.content[0] === 3) await this.addPkcs12(element);
      else this.addKey(plainKey(element));
    } else if (first.tag !== SEQUENCE) return false;
    else if (second.tag === OCTET_STRING) this.addKey(encryptedKey(element));
    else if (hasValidity(first)) await this.addCertificate(element.whole);
    else return false;
    return true;
  }

  private async addPkcs7(wrapper: Element): Promise<void> {
    this.forms.add('PKCS#7');
    const list = childrenOf(childrenOf(wrapper)[0]).find(({ tag }) => tag === CONTEXT_0);
    for (const { whole } of list ? childrenOf(list) : []) await this.addCertificate(whole);
  }

  private async addPkcs12(element: Element): Promise<void> {
    if (this.forms.has('PKCS#12')) throw new ParseError('unsupported', 'joins several PKCS#12 files. Keep them apart.');
    this.forms.add('PKCS#12');
    const { outlinePkcs12, readPkcs12 } = await import('./pkcs12');
    const keystore = await readPkcs12(element, this.passphrase).catch((error: unknown) => {
      if (needsPassphrase(codeOf(error))) this.unopened = outlinePkcs12(element);
      throw error;
    });
    await this.addKeystore(keystore);
  }

  private async addKeystore({ certificates, keys }: Keystore): Promise<void> {
    for (const der of certificates) await this.addCertificate(der);
    for (const key of keys) this.addKey(key);
  }

  private async addCertificate(der: Buffer): Promise<void> {
    if (this.certificates.length === MAX_CERTIFICATES) throw tooMany(MAX_CERTIFICATES, 'certificates');
    const pem = toPem('CERTIFICATE', der);
    try {
      this.certificates.push(parseCertificate(pem));
    } catch {
      throw damaged(`data in certificate ${this.certificates.length + 1}`);
    }
    await this.pace();
  }

  private addKey(key: FoundKey): void {
    if (this.keys.length === MAX_SECRETS) throw tooMany(MAX_SECRETS, 'keys');
    this.keys.push(key);
  }
}
