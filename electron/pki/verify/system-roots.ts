import { X509Certificate } from 'node:crypto';
import { systemAuthorities } from '../../base/network/system-trust';
import { pacer } from '../../base/pace';
import { describeCertificate } from '../parse/describe';
import type { TrustBundle } from './trust-bundle';

export const SYSTEM_ROOTS = "this computer's roots";

let last: { pem: string; bundle: Promise<TrustBundle> } | undefined;

async function parse(pem: string): Promise<TrustBundle> {
  const certificates: X509Certificate[] = [];
  const pace = pacer();
  for (const block of new Set(pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g))) {
    try {
      const certificate = new X509Certificate(block);
      describeCertificate(certificate);
      certificates.push(certificate);
    } catch {
      // Clients, too, skip a root that they cannot read.
    }
    await pace();
  }
  return { label: SYSTEM_ROOTS, certificates };
}

/** Read anew each time, so that a root that was just installed counts. */
export async function systemRoots(): Promise<TrustBundle> {
  const pem = (await systemAuthorities(process.env)).join('\n');
  if (last?.pem !== pem) last = { pem, bundle: parse(pem) };
  return last.bundle;
}
